# Plots of any result that has chains.

# `wanted` holds names, perhaps with subscripts in R's own terms, such as "beta[c(1, 3), ]".
choose_nodes <- function(chains, wanted) {
  if (is.null(wanted)) return(chains)
  names <- coda::varnames(chains)
  layouts <- array_layouts(names)
  columns <- unlist(lapply(wanted, function(text) {
    if (text %in% names) return(match(text, names))
    layout <- layouts[[trimws(stem_of(text))]]
    if (is.null(layout) || !grepl("[", text, fixed = TRUE)) return(layout$columns)
    selection <- str2lang(text)
    selection[[2]] <- shape_values(seq_along(names), layout)
    eval(selection, baseenv())
  }))
  columns <- unique(columns[!is.na(columns)])
  if (length(columns) == 0) refuse("none of these nodes was monitored: ", toString(wanted))
  chains[, columns, drop = FALSE]
}

# Calls `panel` with each node's name and its draws, which have a column for each chain.
plot_each_node <- function(chains, layout, ask, panel) {
  count <- coda::nvar(chains)
  layout <- layout %||% grDevices::n2mfrow(min(count, 9))
  before <- graphics::par(mfrow = layout, mar = c(2.5, 2.5, 2, 1))
  on.exit(graphics::par(before))
  asked <- grDevices::devAskNewPage(grDevices::dev.interactive() && (ask %||% TRUE) && count > prod(layout))
  on.exit(grDevices::devAskNewPage(asked), add = TRUE)
  for (j in seq_len(count)) {
    draws <- do.call(cbind, lapply(chains, function(chain) .subset(chain, TRUE, j)))
    if (sum(is.finite(draws)) > 1) panel(coda::varnames(chains)[j], draws)
  }
  invisible()
}

rhats_of <- function(x) {
  if (inherits(x, "manywalk_fit")) return(stats::setNames(x$summary$rhat, x$summary$name))
  if (is.matrix(x[["summary"]])) stats::setNames(x$summary[, "Rhat"], rownames(x$summary))
}

traceplot <- function(x, parameters = NULL, Rhat_min = NULL, layout = NULL, ask = NULL,
                      varname = NULL, mfrow = NULL, ...) {
  if (coda::is.mcmc(x) || coda::is.mcmc.list(x)) return(coda::traceplot(x, ...))
  chains <- choose_nodes(as.mcmc.list(x), parameters %||% varname)
  rhats <- rhats_of(x)
  if (!is.null(Rhat_min)) {
    high <- intersect(coda::varnames(chains), names(which(rhats > Rhat_min)))
    if (length(high) == 0) return(invisible(message("No node has an Rhat above ", Rhat_min, ".")))
    chains <- choose_nodes(chains, high)
  }
  plot_each_node(chains[seq_len(min(8, length(chains)))], layout %||% mfrow, ask, function(name, draws) {
    title <- if (is.finite(rhats[name] %||% NA)) sprintf("%s, Rhat %.3f", name, rhats[name]) else name
    colours <- grDevices::hcl.colors(ncol(draws), "Dark 3")
    graphics::matplot(draws, type = "l", lty = 1, col = colours, main = title, xlab = "", ylab = "")
  })
}

densityplot <- function(x, parameters = NULL, layout = NULL, ask = NULL) {
  plot_each_node(choose_nodes(as.mcmc.list(x), parameters), layout, ask, function(name, draws) {
    plot(stats::density(draws[is.finite(draws)]), main = name, xlab = "", ylab = "")
  })
}

whiskerplot <- function(x, parameters, quantiles = c(0.025, 0.975), zeroline = TRUE, ...) {
  draws <- as.matrix(choose_nodes(as.mcmc.list(x), parameters))
  ends <- quantiles_of(draws, quantiles)
  places <- seq_len(ncol(draws))
  frame <- list(
    x = places, y = colMeans(draws), xlim = c(0.5, ncol(draws) + 0.5), ylim = range(ends, finite = TRUE),
    pch = 19, xaxt = "n", xlab = "", ylab = paste("Mean, and", paste(colnames(ends), collapse = " to "))
  )
  do.call(plot, utils::modifyList(frame, list(...)))
  graphics::segments(places, ends[, 1], places, ends[, 2])
  graphics::axis(1, places, colnames(draws), las = 2)
  if (zeroline) graphics::abline(h = 0, lty = 2)
  invisible()
}

pp.check <- function(x, observed, simulated, xlab = "Observed data", ylab = "Simulated data",
                     main = "Posterior predictive check", ...) {
  chains <- as.mcmc.list(x)
  real <- as.matrix(choose_nodes(chains, observed))
  fake <- as.matrix(choose_nodes(chains, simulated))
  share <- mean(fake > real)
  limits <- range(real, fake, finite = TRUE)
  frame <- list(x = real, y = fake, xlim = limits, ylim = limits, xlab = xlab, ylab = ylab, main = main)
  do.call(plot, utils::modifyList(frame, list(...)))
  graphics::abline(0, 1)
  graphics::legend("topleft", sprintf("P = %.2f", share), bty = "n")
  share
}
