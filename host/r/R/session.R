# A model with its data and the state of its chains: what all the interfaces of JAGS draw from.

new_session <- function(model, data, inits, chains, seed = NULL) {
  session <- new.env(parent = emptyenv())
  session$model <- model
  session$data <- data
  session$chains <- check_count(chains, "n.chains")
  session$inits <- with_seed(seed, gather_inits(inits, session$chains))
  own_seeds <- unlist(lapply(session$inits, function(x) as.list(x)[[".RNG.seed"]]))
  session$seed <- floor(abs(seed %||% own_seeds[1] %||% fresh_seed())[1]) %% 2^53
  session$iteration <- 0
  session
}

# A seed of the call's own must also fix the starting values, and leave R's stream as it was.
with_seed <- function(seed, value) {
  if (is.null(seed)) return(value)
  if (!exists(".Random.seed", globalenv(), inherits = FALSE)) stats::runif(1)
  before <- get(".Random.seed", globalenv())
  on.exit(assign(".Random.seed", before, globalenv()))
  set.seed(seed[1] %% .Machine$integer.max)
  value
}

session_inputs <- function(session, folder) {
  data <- write_arrays(session$data, file.path(folder, "data.R"), model_words(session$model))
  c(write_model(session$model, folder), flag("data", data))
}

# Raises the errors that JAGS raises as it compiles, and the warnings that hold for every run.
check_session <- function(session) {
  session$known_warnings <- with_folder(function(folder) {
    words <- c("explain", session_inputs(session, folder), "--monitor=deviance", flag("seed", session$seed))
    tryCatch(run_program(words, folder, TRUE, session$model$name)$warnings, manywalk_input_error = function(error) {
      # The starting values may yet find what the search did not.
      if (length(session$inits) == 0 || !grepl("give.*`init`", conditionMessage(error))) stop(error)
    })
  })
  caution(session$known_warnings)
}

run_session <- function(session, folder, words, quiet) {
  options <- utils::modifyList(list(ess = 1000), getOption("manywalk", list()))
  state <- file.path(folder, "state")
  if (is.null(session$state)) {
    options$seed <- session$seed
  } else {
    writeBin(session$state, state)
    options$resume <- state
    options$seed <- NULL
  }
  words <- c(
    "sample", session_inputs(session, folder), flag("r-hint", write_inits(session$inits, folder)),
    words, option_flags(options), "--r-skip-absent", "--r-state-only", flag("checkpoint", state),
    "--checkpoint-seconds=1e9"
  )
  result <- run_program(words, folder, quiet, session$model$name)
  if (result$interrupted) refuse("the run was interrupted", class = "manywalk_run_error")
  session$state <- read_bytes(state)
  caution(setdiff(result$warnings, session$known_warnings))
  result
}

# Runs until the chains have converged, and returns `count` of their draws, chain after chain.
draw_from <- function(session, monitors, count, quiet, penalties = FALSE) {
  if (!is.character(monitors) && !is.null(monitors)) monitors <- as.character(unlist(monitors))
  with_folder(function(folder) {
    paths <- file.path(folder, c("draws", "penalties"))
    words <- c(
      flag("monitor", unique(monitors[nzchar(monitors)])), flag("r-pool", count),
      flag("r-draws", paths[1]), if (penalties) flag("r-penalties", paths[2])
    )
    result <- run_session(session, folder, words, quiet)
    nodes <- records_table(result$parameters)
    draws <- read_draws(paths[1], nodes$name)
    if (nrow(draws) == 0) refuse("no draw was made in the time allowed", class = "manywalk_run_error")
    if (result$stored$chains * result$stored$draws < count) {
      caution("the run ended before it had as many draws as were asked for, so some are repeated")
    }
    rhat <- if (result$diagnostic == "nested R-hat") nodes$rhat_nested else nodes$rhat
    size <- pmax(1, round(nodes$ess_bulk), na.rm = TRUE)
    list(
      draws = draws,
      diagnostics = matrix(c(rhat, size), ncol = 2, dimnames = list(nodes$name, c("Rhat", "n.eff"))),
      penalties = if (penalties) utils::read.delim(paths[2], quote = ""),
      run = result[setdiff(names(result), "parameters")]
    )
  })
}
