# The result of jags(): jagsUI's elements, and R2jags's under $BUGSoutput.

jagsui_half <- function(draws, summary, counts, session, settings) {
  layouts <- array_layouts(colnames(draws))
  by_array <- function(values) {
    lapply(layouts, function(layout) {
      if (length(layout$columns) == 1) unname(values[layout$columns]) else shape_values(values, layout)
    })
  }
  overlaps <- summary[, "2.5%"] <= 0 & summary[, "97.5%"] > 0
  side <- ifelse(summary[, "mean"] >= 0, colMeans(draws >= 0), colMeans(draws < 0))
  summary <- cbind(summary, overlap0 = overlaps, f = side)
  columns <- c(
    mean = "mean", sd = "sd", q2.5 = "2.5%", q25 = "25%", q50 = "50%", q75 = "75%", q97.5 = "97.5%",
    f = "f", Rhat = "Rhat", n.eff = "n.eff"
  )
  samples <- as_chains(draws, session$chains, counts$n.burnin + counts$n.thin, counts$n.thin)
  sims <- lapply(layouts, function(layout) {
    if (length(layout$columns) == 1) draws[, layout$columns] else shape_draws(draws, layout)
  })
  info <- list(
    n.chains = session$chains, n.adapt = settings[["n.adapt"]] %||% 100, sufficient.adapt = TRUE,
    n.iter = counts$n.iter, n.burnin = counts$n.burnin, n.thin = counts$n.thin, n.samples = nrow(draws),
    end.values = lapply(samples, function(chain) chain[nrow(chain), ])
  )
  shown <- !stem_of(rownames(summary)) %in% settings[["codaOnly"]]
  c(
    list(sims.list = sims), lapply(columns, function(column) by_array(summary[, column])),
    list(overlap0 = by_array(overlaps), summary = summary[shown, , drop = FALSE]),
    list(samples = samples, mcmc.info = info)
  )
}

r2jags_half <- function(draws, summary, counts, session) {
  order <- in_jags_order(colnames(draws))
  draws <- draws[, order, drop = FALSE]
  summary <- summary[order, , drop = FALSE]
  summary[summary[, "sd"] %in% 0, "Rhat"] <- 1
  layouts <- lapply(array_layouts(colnames(draws)), function(layout) {
    # This wrapper closes the gaps in a vector.
    count <- length(layout$columns)
    if (count == 1 || length(layout$extent) == 1) layout[c("extent", "places")] <- list(count, seq_len(count))
    layout
  })
  by_array <- function(values) lapply(layouts, shape_values, values = values)
  is_scalar <- vapply(layouts, function(layout) length(layout$columns) == 1, NA)
  structure(class = c("manywalk_bugs", "bugs"), c(list(n.chains = session$chains), counts, list(
    n.sims = nrow(draws),
    sims.array = array(draws, c(counts$n.keep, session$chains, ncol(draws)), list(NULL, NULL, colnames(draws))),
    sims.list = lapply(layouts, shape_draws, draws = draws), sims.matrix = draws, summary = summary,
    mean = by_array(summary[, "mean"]), sd = by_array(summary[, "sd"]), median = by_array(summary[, "50%"]),
    root.short = names(layouts), long.short = unname(lapply(layouts, `[[`, "columns")),
    dimension.short = unname(ifelse(is_scalar, 0, lengths(lapply(layouts, `[[`, "extent")))),
    indexes.short = unname(Map(function(layout, is_one) {
      if (!is_one) unname(split(layout$subscripts, row(layout$subscripts)))
    }, layouts, is_scalar)),
    last.values = lapply(seq_len(session$chains), function(k) {
      by_array(draws[k * counts$n.keep, ])[names(layouts) != "deviance"]
    }),
    program = "manywalk", model.file = session$model$name, DICbyR = TRUE
  )))
}

jags_result <- function(session, parameters, counts, settings) {
  started <- Sys.time()
  parameters <- as.character(unlist(parameters))
  if (length(parameters) == 0) refuse("`parameters.to.save` names no node")
  quiet <- isFALSE(settings[["verbose"]]) || isTRUE(settings[["quiet"]]) ||
    identical(settings[["progress.bar"]], "none")
  has_dic <- !isFALSE(settings[["DIC"]])
  totals <- session$chains * vapply(counts, `[[`, 0, "n.keep")
  drawn <- draw_from(session, c(parameters, if (has_dic) "deviance"), max(totals), quiet)
  session$iteration <- counts$jagsUI$n.iter
  if (has_dic && drawn$run$observations == 0 && ncol(drawn$draws) > 1) {
    has_dic <- FALSE
    drawn$draws <- drawn$draws[, colnames(drawn$draws) != "deviance", drop = FALSE]
  }
  own <- list(run = drawn$run, parameters = parameters, counts = counts, settings = settings)
  if (isTRUE(settings$is_basic)) return(basic_result(drawn$draws, session, own))

  draws <- lapply(totals, evenly, draws = drawn$draws)
  summary <- summary_matrix(draws$jagsUI, drawn$diagnostics)
  result <- jagsui_half(draws$jagsUI, summary, counts$jagsUI, session, settings)
  if (has_dic) result <- c(result, deviance_criterion(summary))
  if (totals[["R2jags"]] != totals[["jagsUI"]]) summary <- summary_matrix(draws$R2jags, drawn$diagnostics)
  bugs <- r2jags_half(draws$R2jags, summary, counts$R2jags, session)
  bugs$isDIC <- has_dic
  if (has_dic) bugs[c("pD", "DIC", "pV")] <- deviance_criterion(summary)[c(1, 2, 1)]
  bugs$run <- drawn$run
  result$mcmc.info$elapsed.mins <- round(as.double(Sys.time() - started, units = "mins"), 3)
  saved <- unique(c(parameters, if (has_dic) "deviance"))
  if (isTRUE(settings[["store.data"]])) result[c("data", "inits")] <- list(session$data, session$inits)
  wrappers <- if (identical(settings$dialect, "R2jags")) c("rjags", "jagsUI") else c("jagsUI", "rjags")
  structure(class = c("manywalk_jags", wrappers), c(result, list(
    BUGSoutput = bugs, model = model_object(session), modfile = session$model$name,
    model.file = session$model$name, parameters = saved, parameters.to.save = saved,
    n.iter = counts$R2jags$n.iter, run.date = started, parallel = isTRUE(settings[["parallel"]]),
    bugs.format = isTRUE(settings[["bugs.format"]]), calc.DIC = has_dic, manywalk = own
  )))
}

basic_result <- function(draws, session, own) {
  counts <- own$counts$jagsUI
  draws <- draws[, in_jags_order(colnames(draws)), drop = FALSE]
  samples <- as_chains(draws, session$chains, counts$n.burnin + counts$n.thin, counts$n.thin)
  if (!isTRUE(own$settings[["save.model"]])) return(samples)
  structure(list(samples = samples, model = model_object(session), manywalk = own), class = "manywalk_basic")
}
