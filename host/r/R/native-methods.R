# The methods of the results of manywalk's own commands.

verdict_line <- function(run) {
  verdict <- if (run$converged) paste0("Converged, by ", run$diagnostic, ".") else "NOT converged: do not trust these figures."
  paste(c(verdict, prior_line(run)), collapse = " ")
}

prior_line <- function(run) if (isTRUE(run$prior_only)) "This is the PRIOR: nothing in the model was observed."

size_line <- function(run) {
  sprintf("%.0f chains of %.0f draws, after %.0f iterations of warm-up", run$chains, run$draws, run$warmup)
}

print.manywalk_fit <- function(x, digits = 4, ...) {
  cat(size_line(x$run), sprintf("\nobservations: %.0f; unknowns: %.0f", x$run$observations, x$run$unknowns), "\n\n", sep = "")
  shown <- x$summary[c("mean", "sd", "hdi_low", "hdi_high", "mcse_mean", "ess_bulk", "ess_tail", "rhat")]
  shown[c("ess_bulk", "ess_tail")] <- round(shown[c("ess_bulk", "ess_tail")])
  rownames(shown) <- x$summary$name
  print(shown, digits = digits)
  if (!is.null(x$criteria)) {
    figures <- x$criteria[c("dic", "pd", "waic", "p_waic", "looic", "p_loo")]
    form <- "\nDIC %.1f (pD %.1f), WAIC %.1f (p %.1f), LOOIC %.1f (p %.1f)\n"
    cat(do.call(sprintf, c(form, unname(figures))))
  }
  cat("\n", verdict_line(x$run), "\n", sep = "")
  invisible(x)
}

summary.manywalk_fit <- function(object, ...) object$summary

plot.manywalk_fit <- function(x, ...) traceplot(x, ...)

update.manywalk_fit <- function(object, ...) {
  saved <- object$inputs$checkpoint
  if (is.null(saved)) refuse("only a run that was given `checkpoint =` can be extended")
  options <- utils::modifyList(list(resume = saved, checkpoint = saved), list(...))
  do.call(manywalk, c(list(object$inputs$model, object$inputs$data), options))
}

as.mcmc.list.manywalk_fit <- function(x, ...) {
  size <- dim(x$draws)
  if (size[1] == 0) refuse("this run stored no draws")
  draws <- matrix(x$draws, ncol = size[3], dimnames = list(NULL, x$summary$name))
  as_chains(draws, size[2], 1, 1)
}

as.mcmc.manywalk_fit <- function(x, ...) as.mcmc.list(x)

as_posterior_draws <- function(x, ...) posterior::as_draws_array(as.mcmc.list(x))

print.manywalk_table <- function(x, digits = 4, ...) {
  print(x$summary, digits = digits, max = 60 * ncol(x$summary))
  cat("\n", x$verdict, ".\n", sep = "")
  invisible(x)
}

summary.manywalk_table <- function(object, ...) object$summary
