# The two main functions of runjags.

is_unset <- function(x) is.null(x) || identical(x, NA)

# The names after a tag such as #monitor# in the model's comments.
tagged_names <- function(model, tag) {
  lines <- grep(paste0("#", tag, "#"), model$lines, fixed = TRUE, value = TRUE)
  unlist(strsplit(trimws(sub("#.*", "", sub(paste0(".*#", tag, "#"), "", lines))), "[,;[:space:]]+"))
}

runjags_result <- function(session, monitor, sample, thin, quiet) {
  drawn <- draw_from(session, setdiff(monitor, "dic"), check_count(sample, "sample") * session$chains, quiet)
  draws <- drawn$draws
  chains <- as_chains(draws, session$chains, session$iteration + 1, thin)
  session$iteration <- session$iteration + sample * thin
  table <- summary_matrix(draws, drawn$diagnostics)
  interval <- coda::HPDinterval(mcmc(draws))
  summaries <- cbind(
    Lower95 = interval[, 1], Median = table[, "50%"], Upper95 = interval[, 2], Mean = table[, "mean"],
    SD = table[, "sd"], MCerr = table[, "sd"] / sqrt(table[, "n.eff"]), SSeff = table[, "n.eff"],
    psrf = table[, "Rhat"]
  )
  rownames(summaries) <- colnames(draws)
  structure(class = "manywalk_runjags", list(
    mcmc = chains, summaries = summaries, monitor = monitor, sample = sample, thin = thin,
    model = model_object(session), run = drawn$run
  ))
}

run.jags <- function(model, monitor = NA, data = NA, n.chains = NA, inits = NA, burnin = 4000,
                     sample = 10000, adapt = 1000, ..., thin = 1, silent.jags = FALSE) {
  model <- read_model(model)
  caller <- parent.frame()
  data <- c(
    if (!is_unset(data)) gather_data(data, model, caller),
    gather_data(tagged_names(model, "data"), model, caller)
  )
  if (is_unset(inits)) inits <- NULL
  if (is_unset(n.chains)) n.chains <- if (is.list(inits)) length(gather_inits(inits, 2)) else 2
  monitor <- c(if (!is_unset(monitor)) monitor, tagged_names(model, "monitor"))
  session <- new_session(model, data, inits, n.chains)
  session$iteration <- burnin + adapt
  runjags_result(session, monitor, sample, thin, silent.jags)
}

extend.jags <- function(runjags.object, add.monitor = character(), drop.monitor = character(), ...,
                        combine = length(c(add.monitor, drop.monitor)) == 0, sample = 10000,
                        silent.jags = FALSE) {
  before <- runjags.object
  monitor <- setdiff(c(before$monitor, add.monitor), drop.monitor)
  total <- sample + if (combine) before$sample else 0
  runjags_result(before$model$session, monitor, total, before$thin, silent.jags)
}

print.manywalk_runjags <- function(x, digits = 4, ...) {
  cat("Run by manywalk: ", size_line(x$run), ".\n\n", sep = "")
  print(signif(x$summaries, digits))
  cat("\n", verdict_line(x$run), "\n", sep = "")
  invisible(x)
}

summary.manywalk_runjags <- function(object, ...) object$summaries
plot.manywalk_runjags <- function(x, vars = NULL, ...) traceplot(x, vars)
as.mcmc.list.manywalk_runjags <- function(x, ...) x$mcmc
as.mcmc.manywalk_runjags <- function(x, ...) mcmc(as.matrix(x$mcmc))
