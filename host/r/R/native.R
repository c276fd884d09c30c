# manywalk's own commands, whose arguments are the program's flags.

option_names <- c(
  "backend", "block_size", "chains", "checkpoint", "checkpoint_seconds", "coda", "criteria",
  "device", "draws", "engine", "ess", "hdi", "keep", "max_seconds", "monitor", "order", "output",
  "precision", "predictive", "proposal", "report", "resume", "scale", "seed", "slice", "step",
  "target_acceptance", "team", "thin", "threads", "update", "warmup"
)
file_options <- c("checkpoint", "coda", "output", "report", "resume")

step_text <- function(step) {
  text <- function(x) paste(if (is.numeric(x)) number_text(x) else x, collapse = ",")
  if (!is.null(names(step))) return(paste0(names(step), "=", vapply(step, text, "")))
  if (is.character(step)) step else text(step)
}

option_flags <- function(options) {
  unknown <- setdiff(names(options) %||% character(length(options)), option_names)
  if (length(unknown) > 0) {
    refuse("unknown option `", unknown[1], "`; they are named ", paste(option_names, collapse = ", "))
  }
  unlist(Map(function(name, value) {
    if (is.null(value) || isFALSE(value)) return(NULL)
    if (name == "step") value <- step_text(value)
    if (name == "device") value <- paste(value, collapse = ",")
    if (name %in% file_options) value <- path.expand(value)
    name <- chartr("_", "-", name)
    if (isTRUE(value)) paste0("--", name) else flag(name, value)
  }, names(options), options), use.names = FALSE)
}

fresh_seed <- function() sample.int(.Machine$integer.max, 1)

# The words that give the program a model, its data and its starts.
input_flags <- function(model, data, init, folder, by = NULL) {
  is_file <- is.character(model) && !is_model_text(model)
  text <- read_model(model)
  path <- if (is_file) sub("^-", "./-", path.expand(model)) else write_model(text, folder)
  is_several <- is.list(data) && is.null(names(data))
  sources <- if (is_several || is.character(data)) as.list(data) else list(data)
  files <- unlist(lapply(seq_along(sources), function(k) {
    source <- sources[[k]]
    stem <- file.path(folder, paste0("data", k))
    if (is.character(source)) return(path.expand(source))
    if (is.data.frame(source) && !is.null(by)) return(write_table(source, paste0(stem, ".csv"), by))
    if (is.data.frame(source)) source <- source[tolower(names(source)) %in% tolower(model_words(text))]
    write_arrays(source, paste0(stem, ".R"), model_words(text))
  }))
  starts <- if (is.character(init)) init else write_inits(gather_inits(init, 4), folder)
  c(path, flag("data", files), flag("init", starts))
}

run_command <- function(words, options, folder, quiet) {
  if (is.null(options$resume)) options$seed <- options$seed %||% fresh_seed()
  writes_files <- any(file_options %in% names(options))
  result <- run_program(c(words, option_flags(options)), folder, quiet, is_patient = writes_files)
  caution(result$warnings)
  result
}

# A matrix with a column for each monitored node.
read_draws <- function(path, names) {
  values <- readBin(path, "double", file.size(path) / 8)
  dim(values) <- c(length(values) / length(names), length(names))
  colnames(values) <- names
  values
}

manywalk <- function(model, data = NULL, ..., init = NULL, by = NULL, quiet = FALSE) {
  options <- list(...)
  if (inherits(model, "connection")) model <- read_model(model)$lines
  with_folder(function(folder) {
    words <- c("sample", input_flags(model, data, init, folder, by))
    if (!is.null(by)) return(as_groups(run_command(c(words, flag("by", by)), options, folder, quiet)))
    path <- file.path(folder, "draws")
    result <- run_command(c(words, flag("r-draws", path)), options, folder, quiet)
    summary <- records_table(result$parameters)
    draws <- array(
      read_draws(path, summary$name), c(result$stored$draws, result$stored$chains, nrow(summary)),
      list(iteration = NULL, chain = NULL, variable = summary$name)
    )
    criteria <- result$criteria
    if (!is.null(criteria)) criteria$pointwise <- records_table(criteria$pointwise)
    structure(class = "manywalk_fit", list(
      summary = summary, draws = draws, converged = result$converged, warnings = result$warnings,
      criteria = criteria, modes = records_table(lapply(result$modes, flat_record)),
      run = result[setdiff(names(result), c("parameters", "criteria", "modes"))],
      inputs = list(model = model, data = data, checkpoint = options$checkpoint)
    ))
  })
}

# Lifts the fields of inner records, such as a cell's steps, into the record itself.
flat_record <- function(record) {
  is_inner <- vapply(record, is.list, NA)
  c(record[!is_inner], as.list(unlist(record[is_inner])))
}

# A row for each of the `inner` records of each record.
nested_table <- function(records, inner) {
  records_table(do.call(c, lapply(records, function(record) {
    outer <- flat_record(record[setdiff(names(record), c(inner, "warnings"))])
    outer$note <- paste(c(outer$error, unlist(record$warnings)), collapse = "; ")
    outer$error <- NULL
    lapply(record[[inner]] %||% list(list()), function(row) utils::modifyList(outer, row))
  })))
}

as_table_result <- function(table, verdict, result, ...) {
  structure(
    list(summary = table, ..., verdict = verdict, warnings = result$warnings),
    class = "manywalk_table"
  )
}

as_groups <- function(result) {
  failed <- sum(!vapply(result$groups, function(group) isTRUE(group$converged), NA))
  verdict <- paste(failed, "of", length(result$groups), "groups failed or did not converge")
  if (failed > 0) caution(verdict)
  table <- nested_table(result$groups, "parameters")
  as_table_result(table, verdict, result, converged = result$converged)
}

manywalk_sweep <- function(model, data = NULL, ..., init = NULL, quiet = FALSE) {
  if (inherits(model, "connection")) model <- read_model(model)$lines
  result <- with_folder(function(folder) {
    run_command(c("sweep", input_flags(model, data, init, folder)), list(...), folder, quiet)
  })
  best <- if (is.list(result$best)) unlist(result$best$step)
  verdict <- "No cell converged"
  if (!is.null(best)) verdict <- paste("Best:", toString(paste(names(best), "=", signif(best, 4))))
  as_table_result(nested_table(result$cells, "parameters"), verdict, result, best = best)
}

manywalk_validate <- function(prior = NULL, heads = NULL, tosses = NULL, ..., quiet = FALSE) {
  shapes <- if (!is.null(prior)) paste(number_text(prior), collapse = ",")
  words <- c("validate", flag("prior", shapes), flag("heads", heads), flag("tosses", tosses))
  result <- with_folder(function(folder) run_command(words, list(...), folder, quiet))
  verdict <- if (result$passed) "Passed" else "FAILED"
  as_table_result(nested_table(result$cases, "checks"), verdict, result, passed = result$passed)
}
