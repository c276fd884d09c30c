# Turns R's data and models into the files that the program reads.

number_text <- function(x) {
  text <- sprintf("%.17g", as.double(x))
  text[is.na(x)] <- "NA"
  text
}

quoted <- function(x) ifelse(is.na(x), "NA", paste0('"', gsub('(["\\\\])', "\\\\\\1", x), '"'))

# As an array of numbers or of text, or NULL if it is neither.
as_array <- function(x) {
  if (is.data.frame(x)) return(data.matrix(x))
  if (is.list(x) && all(lengths(x) == 1)) x <- unlist(x)
  if (is.factor(x)) return(structure(as.integer(x), dim = dim(x)))
  if (inherits(x, c("Date", "POSIXct", "difftime"))) x <- as.double(x)
  if (isS4(x) && length(dim(x)) == 2) x <- as.matrix(x)
  if (is.numeric(x) || is.logical(x) || is.character(x)) x
}

array_text <- function(x) {
  cells <- if (is.character(x)) quoted(enc2utf8(x)) else number_text(x)
  text <- paste0("c(", paste(cells, collapse = ","), ")")
  if (length(dim(x)) < 2) return(text)
  paste0("structure(", text, ", dim = c(", paste(dim(x), collapse = ","), "))")
}

# Returns the path, or NULL if there was nothing to write. Only a name in `used` must be readable.
write_arrays <- function(values, path, used = character()) {
  if (length(values) == 0) return(NULL)
  if (is.null(names(values)) || !all(nzchar(names(values)))) {
    refuse("each element of a list of data or of starting values needs a name")
  }
  arrays <- lapply(as.list(values)[!duplicated(names(values))], as_array)
  unreadable <- vapply(arrays, is.null, NA) & lengths(values[names(arrays)]) > 0
  for (name in intersect(names(arrays)[unreadable], used)) {
    refuse("the data `", name, "` are a ", class(values[[name]])[1], ", and not an array of numbers")
  }
  arrays <- arrays[lengths(arrays) > 0]
  if (length(arrays) == 0) return(NULL)
  lines <- paste(quoted(enc2utf8(names(arrays))), "<-", vapply(arrays, array_text, ""))
  writeLines(lines, path, useBytes = TRUE)
  path
}

# A factor becomes its codes, which keeps its order, unless it labels the groups.
write_table <- function(table, path, by) {
  field <- function(x) ifelse(is.na(x), "NA", paste0('"', gsub('"', '""', enc2utf8(x)), '"'))
  columns <- Map(function(x, name) {
    if (name == by && !is.numeric(x)) x <- as.character(x)
    if (is.character(x)) field(x) else number_text(x)
  }, table, names(table))
  rows <- do.call(paste, c(unname(columns), sep = ","))
  writeLines(c(paste(field(names(table)), collapse = ","), rows), path, useBytes = TRUE)
  path
}

is_model_text <- function(x) {
  is.character(x) && (length(x) > 1 || (!file.exists(x) && grepl("{", x, fixed = TRUE)))
}

# From a file, a connection, the text itself, or a function whose body is the model.
read_model <- function(model) {
  if (is.function(model)) {
    lines <- deparse(body(model), width.cutoff = 500, control = "digits17")
    if (lines[1] != "{") lines <- c("{", lines, "}")
    lines[1] <- "model {"
    return(list(name = "model", lines = gsub("%_%", "", lines, fixed = TRUE)))
  }
  if (inherits(model, "connection")) {
    if (!isOpen(model)) on.exit(close(model))
    return(list(name = "model", lines = readLines(model, warn = FALSE)))
  }
  if (is_model_text(model)) return(list(name = "model", lines = unlist(strsplit(model, "\r?\n"))))
  if (!is.character(model) || length(model) != 1) {
    refuse("the model must be a file's name, a connection, text or a function")
  }
  if (!utils::file_test("-f", model)) refuse("there is no model file ", encodeString(model, quote = '"'))
  list(name = model, lines = readLines(model, warn = FALSE))
}

write_model <- function(model, folder) {
  path <- file.path(folder, "model.bug")
  writeLines(model$lines, path, useBytes = TRUE)
  path
}

# The names in the model's text, but for those of functions and of loop counters.
model_words <- function(model) {
  text <- paste(sub("#.*", "", model$lines, useBytes = TRUE), collapse = "\n")
  find <- function(pattern) regmatches(text, gregexpr(pattern, text, perl = TRUE, useBytes = TRUE))[[1]]
  words <- find("(?<![\\w.])[A-Za-z][\\w.]*+(?!\\s*[({])")
  setdiff(words, c(find("\\bfor\\s*\\(\\s*\\K[A-Za-z][\\w.]*"), "in", "var"))
}

# The data of JAGS's wrappers: a list, an environment, a file, or names to look up from `caller`.
gather_data <- function(data, model, caller) {
  if (is.environment(data)) {
    found <- mget(model_words(model), data, ifnotfound = list(NULL))
    return(Filter(function(x) is.numeric(x) || is.logical(x) || is.factor(x), found))
  }
  if (is.list(data) && is.null(names(data)) && all(vapply(data, is.character, NA))) {
    data <- unlist(data)
  }
  if (is.null(data) || is.list(data)) return(as.list(data))
  if (!is.character(data)) refuse("`data` must be a named list, or the names of variables")
  if (length(data) == 1 && !exists(data, caller) && file.exists(data)) return(read.jagsdata(data))
  for (name in data) if (!exists(name, caller)) refuse("the data `", name, "` were not found")
  mget(data, caller, inherits = TRUE)
}

# A list of values for each chain, from one such list, from several, or from a function.
gather_inits <- function(inits, chains) {
  if (is.function(inits)) {
    takes_chain <- "chain" %in% names(formals(inits))
    return(lapply(seq_len(chains), function(k) if (takes_chain) inits(chain = k) else inits()))
  }
  if (!is.list(inits) || length(inits) == 0) return(list())
  if (all(vapply(inits, is.list, NA))) unname(inits) else list(inits)
}

write_inits <- function(sets, folder) {
  unlist(lapply(seq_along(sets), function(k) {
    values <- as.list(sets[[k]])
    write_arrays(values[!grepl("^[.]RNG", names(values))], file.path(folder, paste0("inits", k, ".R")))
  }))
}

read.jagsdata <- function(file) {
  values <- new.env(parent = baseenv())
  sys.source(file, values)
  as.list(values, all.names = TRUE)
}
