# Runs the manywalk program. It is a process of its own, so the package needs no compiler, and
# nothing that goes wrong in it can take the R session down.

find_program <- function() {
  home <- system.file("program", package = "manywalk")
  noted <- file.path(home, "path")
  places <- c(
    Sys.getenv("MANYWALK_PROGRAM"), file.path(home, "bin", "manywalk"),
    if (file.exists(noted)) readLines(noted), Sys.which("manywalk")
  )
  found <- places[nzchar(places) & file.exists(places)]
  if (length(found) == 0) {
    refuse("the manywalk program is gone; install this package again", class = "manywalk_run_error")
  }
  found[[1]]
}

# Calls `work` with a folder that is removed afterwards.
with_folder <- function(work) {
  folder <- tempfile("manywalk", tempdir(check = TRUE))
  dir.create(folder)
  on.exit(unlink(folder, recursive = TRUE))
  work(folder)
}

flag <- function(name, values) {
  if (is.numeric(values)) values <- number_text(values)
  if (length(values) > 0) paste0("--", name, "=", values)
}

# R waits in Sys.sleep, which an interrupt can break, while a shell waits for the program.
watcher_script <- paste(
  'folder=$1; shift; MANYWALK_MPI=0 "$@" </dev/null >"$folder/out" 2>"$folder/log" &',
  'echo $! >"$folder/id"; wait $!; echo $? >"$folder/ending"; mv "$folder/ending" "$folder/status"'
)

process_id <- function(folder) {
  path <- file.path(folder, "id")
  if (file.exists(path)) as.integer(readLines(path, warn = FALSE)) else integer()
}

has_ended <- function(folder) file.exists(file.path(folder, "status"))

wait_for <- function(is_done, seconds = Inf, meanwhile = function() NULL) {
  start <- proc.time()[["elapsed"]]
  waited <- 0
  while (!is_done() && waited < seconds) {
    Sys.sleep(min(0.1, 0.002 + waited / 20))
    meanwhile()
    waited <- proc.time()[["elapsed"]] - start
  }
  is_done()
}

# A run that has files to write is given the time to do so.
end_program <- function(folder, is_patient) {
  wait_for(function() length(process_id(folder)) > 0, 1)
  if (has_ended(folder)) return(invisible())
  tools::pskill(process_id(folder), if (is_patient) tools::SIGTERM else tools::SIGKILL)
  if (!wait_for(function() has_ended(folder), 60)) tools::pskill(process_id(folder), tools::SIGKILL)
}

# Returns a function that shows what the program has added to its log, up to its closing messages.
progress_relay <- function(path) {
  shown <- 0
  function() {
    size <- file.size(path)
    if (is.na(size) || size <= shown) return(invisible())
    text <- rawToChar(readBin(path, "raw", size)[(shown + 1):size])
    shown <<- size
    progress <- sub("(?s)(^|(?<=[\r\n]))(warning|error): .*", "", text, perl = TRUE, useBytes = TRUE)
    if (nchar(progress, "bytes") < nchar(text, "bytes")) shown <<- Inf
    if (nzchar(progress)) message(in_r_terms(progress), appendLF = FALSE)
  }
}

# The program speaks of its flags, and of the files that it was handed.
in_r_terms <- function(texts, folder = NULL, model_name = "model") {
  if (!is.null(folder)) {
    texts <- gsub(file.path(folder, "model.bug"), "\001", texts, fixed = TRUE, useBytes = TRUE)
    texts <- gsub(paste0(folder, "/"), "\002", texts, fixed = TRUE, useBytes = TRUE)
    texts <- gsub("\002([a-z]+)[0-9]*[.]R(:[0-9]+)*", "`\\1`", texts, useBytes = TRUE)
    texts <- gsub("\002", "", texts, fixed = TRUE, useBytes = TRUE)
    texts <- gsub("\001", model_name, texts, fixed = TRUE, useBytes = TRUE)
  }
  texts <- gsub("(^|[ (])--([a-z]+)-([a-z]+)", "\\1--\\2_\\3", texts, useBytes = TRUE)
  texts <- gsub("(^|[ (])--([a-z_]+)", "\\1`\\2`", texts, useBytes = TRUE)
  Encoding(texts) <- "UTF-8"
  texts
}

read_bytes <- function(path) readBin(path, "raw", file.size(path))

# Returns what the program printed with --json. Its warnings are left to the caller.
run_program <- function(arguments, folder, quiet, model_name = "model", is_patient = FALSE) {
  progress <- if (quiet) "--quiet" else if (interactive()) "--r-bar"
  words <- c("-c", watcher_script, "sh", folder, find_program(), arguments, "--json", progress)
  on.exit(end_program(folder, is_patient))
  system2("sh", shQuote(words), wait = FALSE, stderr = FALSE)
  relay <- if (quiet) function() NULL else progress_relay(file.path(folder, "log"))
  is_gone <- function() !isTRUE(tools::pskill(process_id(folder), 0))
  wait_for(function() length(process_id(folder)) > 0, 60)
  wait_for(function() has_ended(folder) || is_gone(), meanwhile = relay)
  status <- if (wait_for(function() has_ended(folder), 10)) readLines(file.path(folder, "status"))
  on.exit()
  relay()
  if (is.null(status)) refuse("the manywalk program was killed", class = "manywalk_run_error")
  printed <- read_bytes(file.path(folder, "out"))
  if (length(printed) > 0 && status %in% c("0", "1", "130")) {
    result <- parse_json(rawToChar(printed))
    result$warnings <- in_r_terms(as.character(unlist(result$warnings)), folder, model_name)
    return(result)
  }
  log <- rawToChar(read_bytes(file.path(folder, "log")))
  at <- regexpr("(?s)(^|(?<=[\r\n]))error: \\K.*[^\n]", log, perl = TRUE, useBytes = TRUE)
  cause <- c(regmatches(log, at), paste("the manywalk program ended with status", status))[[1]]
  refuse(
    in_r_terms(cause, folder, model_name),
    class = if (status == "2") "manywalk_input_error" else "manywalk_run_error"
  )
}
