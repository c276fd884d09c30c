# The methods of the result of jags().

print_posterior <- function(table, bugs, digits) {
  cat("Model ", bugs$model.file, ", run by manywalk: ", size_line(bugs$run), ".\n", sep = "")
  cat("Rhat and n.eff are of that whole run.\n\n")
  table <- as.data.frame(round(table, digits))
  if (!is.null(table[["overlap0"]])) table$overlap0 <- table$overlap0 == 1
  print(table)
  cat("\n", verdict_line(bugs$run), "\n", sep = "")
  if (bugs$isDIC) cat(sprintf("DIC = %.1f, with pD = %.1f (half the variance of the deviance).\n", bugs$DIC, bugs$pD))
}

print.manywalk_bugs <- function(x, digits = 3, intervals = c(0.025, 0.25, 0.5, 0.75, 0.975),
                                digits.summary = digits, ...) {
  table <- cbind(
    x$summary[, c("mean", "sd"), drop = FALSE], quantiles_of(x$sims.matrix, intervals),
    x$summary[, c("Rhat", "n.eff"), drop = FALSE]
  )
  print_posterior(table[order(rownames(table) == "deviance"), , drop = FALSE], x, digits.summary)
  invisible(x)
}

print.manywalk_jags <- function(x, digits = 3, ...) {
  if (identical(x$manywalk$settings$dialect, "R2jags") || x$bugs.format || "intervals" %in% names(list(...))) {
    print(x$BUGSoutput, digits = digits, ...)
  } else {
    bugs <- x$BUGSoutput
    if (bugs$isDIC) bugs[c("pD", "DIC")] <- x[c("pD", "DIC")]
    shown <- c("mean", "sd", "2.5%", "50%", "97.5%", "overlap0", "f", "Rhat", "n.eff")
    print_posterior(x$summary[, shown, drop = FALSE], bugs, digits)
  }
  writeLines(as.character(prior_line(x$manywalk$run)))
  invisible(x)
}

summary.manywalk_jags <- function(object, ...) object$summary

plot.manywalk_jags <- function(x, parameters = NULL, ...) {
  if (identical(x$manywalk$settings$dialect, "jagsUI") || !is.null(parameters)) {
    return(plot(choose_nodes(x$samples, parameters), ...))
  }
  plot(x$BUGSoutput, ...)
}

plot.manywalk_bugs <- function(x, ...) {
  nodes <- colnames(x$sims.matrix)
  if (length(nodes) > 1) nodes <- setdiff(nodes, "deviance")
  whiskerplot(x, utils::head(nodes, 40), zeroline = FALSE)
}

as.mcmc.list.manywalk_bugs <- function(x, ...) {
  as_chains(x$sims.matrix, x$n.chains, x$n.burnin + x$n.thin, x$n.thin)
}

as.mcmc.list.manywalk_jags <- function(x, ...) x$samples

# R2jags sorts the whole names here, and scripts pick columns by number.
as.mcmc.manywalk_jags <- function(x, ...) {
  chains <- as.mcmc.list(x$BUGSoutput)
  chains[, order(coda::varnames(chains)), drop = FALSE]
}
