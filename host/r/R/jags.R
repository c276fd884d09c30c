# jags() and its relatives, for scripts that were written for jagsUI or for R2jags.

common_arguments <- c("n.chains", "n.iter", "n.burnin", "n.thin", "n.adapt", "DIC")
dialect_arguments <- list(
  jagsUI = c(
    "modules", "factories", "parallel", "n.cores", "store.data", "codaOnly", "seed", "bugs.format",
    "verbose", "save.model", "iter.increment", "save.all.iter", "Rhat.limit", "max.iter"
  ),
  R2jags = c(
    "pD", "n.iter.pd", "working.directory", "jags.seed", "refresh", "progress.bar", "digits",
    "RNGname", "jags.module", "quiet", "checkMissing", "n.cluster", "export_obj_names", "envir"
  )
)
argument_order <- list(
  jagsUI = c("n.chains", "n.adapt", "n.iter", "n.burnin", "n.thin", "modules", "factories", "parallel"),
  R2jags = c("n.chains", "n.iter", "n.burnin", "n.thin", "DIC")
)

# Completes abbreviated names, and names the arguments that go by position.
name_arguments <- function(given, known, order_for) {
  labels <- names(given) %||% character(length(given))
  is_named <- nzchar(labels)
  # The arguments that both wrappers have come first, so that n.it is n.iter and not n.iter.pd.
  full <- common_arguments[pmatch(labels[is_named], common_arguments)]
  full[is.na(full)] <- setdiff(known, full)[pmatch(labels[is_named][is.na(full)], setdiff(known, full))]
  if (anyNA(full)) refuse("unknown, ambiguous or repeated argument `", labels[is_named][is.na(full)][1], "`")
  labels[is_named] <- full
  open <- setdiff(order_for(full, given[!is_named]), full)
  if (sum(!is_named) > length(open)) refuse("too many arguments have no name")
  labels[!is_named] <- open[seq_len(sum(!is_named))]
  stats::setNames(given, labels)
}

# After n.chains, jagsUI has n.adapt and the larger n.iter; R2jags, n.iter and the smaller n.burnin.
dialect_by_position <- function(named, unnamed) {
  if (!"n.chains" %in% named) unnamed <- unnamed[-1]
  if (length(unnamed) == 0 || "n.iter" %in% named) return(NULL)
  rises <- length(unnamed) > 1 && (is.null(unnamed[[1]]) || unnamed[[1]] <= unnamed[[2]])
  if (rises) "jagsUI" else "R2jags"
}

# The arguments after the first four, with the `dialect`, if anything tells it.
jags_settings <- function(given, model.file, dialect = getOption("manywalk.dialect")) {
  known <- c(common_arguments, unlist(dialect_arguments, use.names = FALSE))
  settings <- name_arguments(given, known, function(named, unnamed) {
    if (is.null(dialect)) {
      told <- names(Filter(function(own) any(own %in% named), dialect_arguments))
      dialect <<- if (length(told) > 0) told[1] else dialect_by_position(named, unnamed)
    }
    argument_order[[dialect %||% "jagsUI"]]
  })
  is_short <- is.null(settings[["n.chains"]]) || is.null(settings[["n.iter"]])
  settings$dialect <- dialect %||% if (is_short || is.function(model.file)) "R2jags"
  settings
}

iteration_counts <- function(n.iter, n.burnin, n.thin) {
  n.iter <- check_count(n.iter, "n.iter")
  n.burnin <- check_count(n.burnin, "n.burnin", 0)
  n.thin <- check_count(n.thin, "n.thin")
  n.keep <- (n.iter - n.burnin) %/% n.thin
  if (n.keep < 1) refuse("`n.iter` must exceed `n.burnin` by `n.thin` at least")
  list(n.iter = n.iter, n.burnin = n.burnin, n.thin = n.thin, n.keep = n.keep)
}

# The wrappers differ in their defaults. Where the dialect is not known, each half of the result
# gets those of its own wrapper.
counts_of_both <- function(dialect, for_jagsui, for_r2jags) {
  list(
    jagsUI = if (identical(dialect, "R2jags")) for_r2jags else for_jagsui,
    R2jags = if (identical(dialect, "jagsUI")) for_jagsui else for_r2jags
  )
}

first_counts <- function(settings) {
  n.iter <- check_count(settings[["n.iter"]] %||% 2000, "n.iter")
  n.burnin <- settings[["n.burnin"]] %||% (n.iter %/% 2)
  counts_of_both(
    settings$dialect,
    iteration_counts(n.iter, settings[["n.burnin"]] %||% 0, settings[["n.thin"]] %||% 1),
    iteration_counts(n.iter, n.burnin, settings[["n.thin"]] %||% max(1, (n.iter - n.burnin) %/% 1000))
  )
}

fit_jags <- function(data, inits, parameters, model.file, settings, caller) {
  if (!is.null(settings[["working.directory"]])) {
    before <- setwd(settings[["working.directory"]])
    on.exit(setwd(before))
  }
  counts <- first_counts(settings)
  model <- read_model(model.file)
  session <- new_session(
    model, gather_data(data, model, settings[["envir"]] %||% caller), inits,
    settings[["n.chains"]] %||% 3, settings[["seed"]] %||% settings[["jags.seed"]]
  )
  settings[["envir"]] <- NULL
  jags_result(session, parameters, counts, settings)
}

jags <- function(data = NULL, inits = NULL, parameters.to.save = NULL, model.file = "model.bug", ...) {
  settings <- jags_settings(list(...), model.file)
  fit_jags(data, inits, parameters.to.save, model.file, settings, parent.frame())
}

jagsUI <- function(data = NULL, inits = NULL, parameters.to.save = NULL, model.file = "model.bug", ...) {
  settings <- jags_settings(list(...), model.file, "jagsUI")
  fit_jags(data, inits, parameters.to.save, model.file, settings, parent.frame())
}

jags.parallel <- function(data = NULL, inits = NULL, parameters.to.save = NULL,
                          model.file = "model.bug", ...) {
  settings <- jags_settings(list(...), model.file, "R2jags")
  settings[["n.chains"]] <- settings[["n.chains"]] %||% 2
  fit_jags(data, inits, parameters.to.save, model.file, settings, parent.frame())
}

jags.basic <- function(data = NULL, inits = NULL, parameters.to.save = NULL,
                       model.file = "model.bug", ...) {
  settings <- jags_settings(list(...), model.file, "jagsUI")
  settings$is_basic <- TRUE
  fit_jags(data, inits, parameters.to.save, model.file, settings, parent.frame())
}

# Every run goes on until it has converged, so there is nothing to repeat.
autojags <- function(data, ...) {
  caller <- parent.frame()
  from_fit <- function(object, n.iter = 1000, n.thin = 1, ...) {
    update(object, n.iter = n.iter, n.thin = n.thin)
  }
  from_model <- function(data, inits = NULL, parameters.to.save = NULL, model.file = "model.bug", ...) {
    given <- list(...)
    settings <- name_arguments(given, c(common_arguments, dialect_arguments$jagsUI), function(...) {
      sub("n.iter", "iter.increment", argument_order$jagsUI, fixed = TRUE)
    })
    settings$dialect <- "jagsUI"
    settings$n.iter <- (settings[["n.burnin"]] %||% 0) + (settings[["iter.increment"]] %||% 1000)
    fit_jags(data, inits, parameters.to.save, model.file, settings, caller)
  }
  if (missing(data)) return(from_fit(...))
  if (inherits(data, "manywalk_jags")) from_fit(data, ...) else from_model(data, ...)
}

update.manywalk_jags <- function(object, ...) {
  known <- c("parameters.to.save", common_arguments, unlist(dialect_arguments, use.names = FALSE))
  given <- name_arguments(list(...), known, function(named, unnamed) {
    is_count <- length(unnamed) > 0 && is.numeric(unnamed[[1]])
    if (is_count) c("n.iter", "n.thin") else c("parameters.to.save", "n.adapt", "n.iter", "n.thin")
  })
  before <- object$manywalk
  more <- check_count(given[["n.iter"]] %||% 1000, "n.iter")
  done <- before$counts$jagsUI
  counts <- counts_of_both(
    before$settings$dialect,
    iteration_counts(done$n.iter + more, done$n.iter, given[["n.thin"]] %||% done$n.thin),
    iteration_counts(more, 0, given[["n.thin"]] %||% 1)
  )
  settings <- utils::modifyList(before$settings, Filter(Negate(is.null), given))
  jags_result(object$model$session, given[["parameters.to.save"]] %||% before$parameters, counts, settings)
}

update.manywalk_basic <- update.manywalk_jags

# A saved fit holds all that it needs to go on.
recompile <- function(object, ...) invisible(object)

attach.jags <- function(x, overwrite = NA) {
  detach.jags()
  values <- c(x$BUGSoutput$sims.list, list(n.sims = x$BUGSoutput$n.sims))
  if (isTRUE(overwrite)) rm(list = intersect(names(values), ls(globalenv())), envir = globalenv())
  do.call("attach", list(values, name = "bugs.sims"))
}

detach.jags <- function() {
  if ("bugs.sims" %in% search()) detach("bugs.sims", character.only = TRUE)
  invisible()
}
