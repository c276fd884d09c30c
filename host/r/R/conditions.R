# Errors and warnings, as conditions of the package's own classes.

`%||%` <- function(given, otherwise) if (is.null(given)) otherwise else given

refuse <- function(..., class = "manywalk_input_error") {
  stop(errorCondition(paste0(...), class = c(class, "manywalk_error")))
}

caution <- function(texts) {
  for (text in texts) warning(warningCondition(text, class = "manywalk_warning"))
}

check_count <- function(value, name, least = 1) {
  if (!is.numeric(value) || length(value) != 1 || !is.finite(value) || value < least) {
    refuse("`", name, "` must be one number, of at least ", least)
  }
  floor(value)
}
