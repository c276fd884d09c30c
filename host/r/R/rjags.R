# The functions of rjags. Sampling waits until draws are asked for, since only then is it known
# which nodes must converge.

model_object <- function(session) {
  structure(class = c("manywalk_model", "jags"), list(
    session = session,
    data = function() session$data,
    model = function() session$model$lines,
    nchain = function() session$chains,
    iter = function() session$iteration,
    state = function(internal = FALSE) latest_values(session),
    recompile = function() invisible()
  ))
}

latest_values <- function(session) {
  draws <- draw_from(session, NULL, session$chains, TRUE)$draws
  layouts <- array_layouts(colnames(draws))
  lapply(seq_len(session$chains), function(k) {
    lapply(layouts, function(layout) {
      values <- shape_values(draws[k, ], layout)
      if (length(dim(values)) == 1) as.vector(values) else values
    })
  })
}

session_of <- function(model) {
  if (!inherits(model, "manywalk_model")) refuse("`model` must come from jags.model()")
  model$session
}

jags.model <- function(file, data = NULL, inits = NULL, n.chains = 1, n.adapt = 1000, quiet = FALSE) {
  model <- read_model(file)
  session <- new_session(model, gather_data(data, model, parent.frame()), inits, n.chains)
  check_session(session)
  session$iteration <- n.adapt
  model_object(session)
}

adapt <- function(object, n.iter = 0, end.adaptation = FALSE, ...) {
  update(object, n.iter)
  TRUE
}

update.manywalk_model <- function(object, n.iter = 1, ...) {
  session <- session_of(object)
  session$iteration <- session$iteration + check_count(n.iter, "n.iter", 0)
  invisible()
}

print.manywalk_model <- function(x, ...) {
  writeLines(c("A manywalk model:", x$session$model$lines))
  invisible(x)
}

coef.manywalk_model <- function(object, chain = 1, ...) object$state()[[chain]]

variable.names.manywalk_model <- function(object, ...) model_words(object$session$model)

# Adds the number of the first draw's iteration, and moves the model's count on.
draw_next <- function(model, monitors, n.iter, kept, options, penalties = FALSE) {
  session <- session_of(model)
  quiet <- identical(options[["progress.bar"]], "none")
  drawn <- draw_from(session, monitors, kept * session$chains, quiet, penalties)
  drawn$before <- session$iteration
  session$iteration <- session$iteration + n.iter
  drawn
}

coda.samples <- function(model, variable.names = NULL, n.iter, thin = 1, na.rm = TRUE, ...) {
  drawn <- draw_next(model, variable.names, n.iter, iteration_counts(n.iter, 0, thin)$n.keep, list(...))
  draws <- drawn$draws[, in_jags_order(colnames(drawn$draws)), drop = FALSE]
  as_chains(draws, model$nchain(), drawn$before + thin, thin)
}

as_mcarray <- function(values, ...) structure(values, ..., class = c("manywalk_mcarray", "mcarray"))

# The draws of one array, with the iterations and the chains as its last dimensions.
trace_array <- function(draws, layout, chains) {
  values <- t(matrix(shape_draws(draws, layout), nrow(draws)))
  dim(values) <- c(stats::setNames(layout$extent, character(length(layout$extent))),
    iteration = nrow(draws) / chains, chain = chains
  )
  values
}

# The means of the dic module are by observed node.
node_means <- c(deviance = "deviance", pD = "pD", popt = "popt", WAIC = "variance")

jags.samples <- function(model, variable.names, n.iter, thin = 1, type = "trace", force.list = FALSE, ...) {
  types <- rep_len(type, length(variable.names))
  if (!all(types %in% c("trace", "mean", "variance"))) refuse('`type` must be "trace", "mean" or "variance"')
  by_node <- types == "mean" & variable.names %in% setdiff(names(node_means), model_words(session_of(model)$model))
  monitors <- c(variable.names[!by_node], if (any(by_node)) "deviance")
  kept <- iteration_counts(n.iter, 0, thin)$n.keep
  drawn <- draw_next(model, monitors, n.iter, kept, list(...), any(by_node))
  layouts <- array_layouts(colnames(drawn$draws))
  span <- c(start = drawn$before + thin, end = drawn$before + kept * thin, thin = thin)
  arrays <- Map(function(name, type, is_by_node) {
    layout <- layouts[[stem_of(name)]]
    if (is_by_node) {
      values <- stats::setNames(drawn$penalties[[node_means[[name]]]], drawn$penalties$name)
    } else if (is.null(layout)) {
      return(NULL)
    } else {
      values <- trace_array(drawn$draws, layout, model$nchain())
      if (type != "trace") values <- reduce_over(values, "iteration", if (type == "mean") mean else stats::var)
    }
    as_mcarray(values, varname = name, type = type, iterations = span)
  }, variable.names, types, by_node)
  found <- order(variable.names, method = "radix")
  found <- found[lengths(arrays[found]) > 0]
  if (length(unique(types)) == 1 && !force.list) arrays[found] else split(arrays[found], types[found])
}

reduce_over <- function(values, margins, reduce, ...) {
  kept <- which(!(names(dim(values)) %||% "") %in% margins)
  if (is.null(dim(values)) || length(kept) == length(dim(values))) return(c(unclass(values)))
  apply(unclass(values), kept, reduce, ...)
}

summary.manywalk_mcarray <- function(object, FUN = mean, ...) {
  dropped <- dim(object)[names(dim(object)) %in% c("iteration", "chain")]
  list(stat = reduce_over(object, names(dropped), FUN, ...), drop.dims = dropped)
}

print.manywalk_mcarray <- function(x, ...) {
  cat("Means of ", attr(x, "varname"), ":\n", sep = "")
  print(summary(x)$stat, ...)
  invisible(x)
}

as.mcmc.list.manywalk_mcarray <- function(x, ...) {
  extent <- utils::head(dim(x), -2)
  subscripts <- apply(arrayInd(seq_len(prod(extent)), extent), 1, paste, collapse = ",")
  stem <- stem_of(attr(x, "varname"))
  draws <- t(matrix(unclass(x), prod(extent)))
  colnames(draws) <- if (prod(extent) == 1) stem else paste0(stem, "[", subscripts, "]")
  as_chains(draws, dim(x)[["chain"]], attr(x, "iterations")[["start"]], attr(x, "iterations")[["thin"]])
}

dic.samples <- function(model, n.iter, thin = 1, type = "pD", ...) {
  type <- match.arg(type, c("pD", "popt"))
  kept <- min(iteration_counts(n.iter, 0, thin)$n.keep, 20000)
  nodes <- draw_next(model, "deviance", n.iter, kept, list(...), penalties = TRUE)$penalties
  by_node <- function(values) stats::setNames(values, nodes$name)
  structure(
    list(deviance = by_node(nodes$deviance), penalty = by_node(nodes[[type]]), type = type),
    class = c("manywalk_dic", "dic")
  )
}

print.manywalk_dic <- function(x, digits = 4, ...) {
  figures <- c(sum(x$deviance), sum(x$penalty), sum(x$deviance, x$penalty))
  labels <- c("Mean deviance:", paste0("Penalty (", x$type, "):"), "Their sum:")
  writeLines(paste(labels, signif(figures, digits)))
  invisible(x)
}

diffdic <- function(dic1, dic2) {
  if (dic1$type != dic2$type || !setequal(names(dic1$deviance), names(dic2$deviance))) {
    refuse("the two must have the same penalty, and the same observed nodes")
  }
  total <- function(dic) (dic$deviance + dic$penalty)[names(dic1$deviance)]
  structure(total(dic1) - total(dic2), class = "manywalk_diffdic")
}

`-.manywalk_dic` <- function(e1, e2) diffdic(e1, e2)

print.manywalk_diffdic <- function(x, ...) {
  error <- sqrt(length(x)) * stats::sd(unclass(x))
  cat("Difference: ", sum(x), ", with a standard error of ", error, "\n", sep = "")
  invisible(x)
}

# manywalk chooses its own moves, and has no modules. Scripts that set them need not change.
load.module <- function(name, ...) invisible()
unload.module <- function(name, ...) invisible()
list.modules <- function() c("basemod", "bugs", "dic", "glm", "mix")
set.factory <- function(name, ...) invisible()

parallel.seeds <- function(factory, nchain) {
  lapply(seq_len(nchain), function(k) list(.RNG.name = "base::Mersenne-Twister", .RNG.seed = fresh_seed()))
}
