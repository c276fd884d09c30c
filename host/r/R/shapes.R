# Gives a matrix of draws, with a column for each node, the shapes that JAGS's wrappers return.

stem_of <- function(names) sub("\\[.*", "", names)

# For each array among the nodes: its columns, their subscripts, its extent and their places in that.
array_layouts <- function(names) {
  stems <- stem_of(names)
  lapply(split(seq_along(names), factor(stems, unique(stems))), function(columns) {
    subscripts <- matrix(1L)
    if (grepl("[", names[columns[1]], fixed = TRUE)) {
      parts <- strsplit(gsub(".*\\[|\\]", "", names[columns]), ",", fixed = TRUE)
      subscripts <- matrix(as.integer(unlist(parts)), length(columns), byrow = TRUE)
    }
    extent <- apply(subscripts, 2, max)
    places <- drop((subscripts - 1) %*% cumprod(c(1, extent[-length(extent)]))) + 1
    list(columns = columns, subscripts = subscripts, extent = extent, places = places)
  })
}

# One value for each node, as the array. What was not monitored is NA.
shape_values <- function(values, layout) {
  shaped <- array(values[NA_integer_], layout$extent)
  shaped[layout$places] <- values[layout$columns]
  shaped
}

# The draws come first among the dimensions.
shape_draws <- function(draws, layout) {
  shaped <- matrix(NA_real_, nrow(draws), prod(layout$extent))
  shaped[, layout$places] <- draws[, layout$columns]
  dim(shaped) <- c(nrow(draws), layout$extent)
  shaped
}

# JAGS lists its arrays by the codes of their letters.
in_jags_order <- function(names) order(stem_of(names), method = "radix")

as_chains <- function(draws, chains, first, thin) {
  each <- nrow(draws) / chains
  mcmc.list(lapply(seq_len(chains), function(k) {
    mcmc(draws[(k - 1) * each + seq_len(each), , drop = FALSE], start = first, thin = thin)
  }))
}

evenly <- function(draws, count) {
  if (count == nrow(draws)) return(draws)
  draws[floor((seq_len(count) - 0.5) * nrow(draws) / count) + 1, , drop = FALSE]
}

quantiles_of <- function(draws, probabilities) {
  values <- vapply(seq_len(ncol(draws)), function(j) {
    stats::quantile(draws[, j], probabilities, names = FALSE, na.rm = TRUE)
  }, probabilities)
  labels <- list(colnames(draws), paste0(100 * probabilities, "%"))
  matrix(values, ncol(draws), byrow = TRUE, dimnames = labels)
}

# The moments and quantiles are those of the draws at hand; R-hat and n.eff, of the whole run.
summary_matrix <- function(draws, diagnostics) {
  spread <- vapply(seq_len(ncol(draws)), function(j) stats::sd(draws[, j]), 0)
  cbind(
    mean = colMeans(draws), sd = spread, quantiles_of(draws, c(0.025, 0.25, 0.5, 0.75, 0.975)),
    diagnostics[colnames(draws), , drop = FALSE]
  )
}

deviance_criterion <- function(summary) {
  pd <- unname(summary["deviance", "sd"]^2 / 2)
  list(pD = pd, DIC = unname(summary["deviance", "mean"]) + pd)
}
