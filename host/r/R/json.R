# Reads the program's JSON. The packages that do so need a compiler to install.

# Each token is one of R's once its punctuation is swapped, and nothing but `list` can be called.
parse_json <- function(text) {
  pattern <- '"(?:[^"\\\\]++|\\\\.)*+"|[-+.0-9eE]*[0-9]|true|false|null|[][{}:,]'
  tokens <- regmatches(text, gregexpr(pattern, text, perl = TRUE, useBytes = TRUE))[[1]]
  swaps <- c(
    "{" = "list(", "[" = "list(", "}" = ")", "]" = ")", ":" = "=", "," = ",\n",
    true = "TRUE", false = "FALSE", null = "NA_real_"
  )
  Encoding(tokens) <- "UTF-8"
  known <- match(tokens, names(swaps))
  tokens[!is.na(known)] <- swaps[known[!is.na(known)]]
  code <- parse(text = paste(tokens, collapse = ""), keep.source = FALSE, encoding = "UTF-8")
  eval(code[[1]], list2env(list(list = list, "-" = `-`), parent = emptyenv()))
}

# A data frame from a list of records. A field that a record lacks is NA.
records_table <- function(records) {
  fields <- unique(unlist(lapply(records, names)))
  columns <- lapply(fields, function(field) unlist(lapply(records, function(x) x[[field]] %||% NA)))
  list2DF(stats::setNames(columns, fields), length(records))
}
