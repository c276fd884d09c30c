root <- Sys.getenv("MANYWALK_ROOT")
model <- function(name) file.path(root, name, "model.bug")
data <- function(name) file.path(root, name, "data.json")
set.seed(1)

# A run is extended through its checkpoint, to the draws of a longer one.
coin <- function(...) manywalk(model("models/coin"), data("models/coin"), chains = 4, warmup = 50, seed = 1, ...)
short <- coin(draws = 2000, checkpoint = "coin.run")
saveRDS(short, "short.rds")
expect_identical(update(readRDS("short.rds"), draws = 3000)$draws, coin(draws = 3000)$draws)
expect_equal(dim(short$draws), c(2000, 4, 1))
expect_equal(short$summary$mean, mean(short$draws))
expect_stdout(print(short), "4 chains of 2000 draws")
expect_equal(as.double(posterior::summarise_draws(short)$ess_bulk), short$summary$ess_bulk)
expect_error(coin(drawz = 1), "unknown option `drawz`")
expect_error(coin(max_seconds = -1), "`max_seconds` is -1", class = "manywalk_input_error")

# The criteria are those of the loo package, also where the weights have heavy tails.
y <- c(qnorm(ppoints(15)), 9)
normal <- "model { m ~ dnorm(0, 0.01)  s ~ dunif(0, 20)  for (i in 1:16) { y[i] ~ dnorm(m, 1 / s^2) } }"
for (draws in c(7, 500)) {
  fit <- suppressWarnings(manywalk(normal, list(y = y), criteria = TRUE, chains = 8, draws = draws))
  pointwise <- sapply(y, dnorm, c(fit$draws[, , "m"]), c(fit$draws[, , "s"]), log = TRUE)
  loo <- suppressWarnings(loo::loo(pointwise, r_eff = rep(1, 16)))
  waic <- suppressWarnings(loo::waic(pointwise))
  ours <- fit$criteria
  expect_equal(c(ours$elpd_loo, ours$p_loo, ours$looic, ours$elpd_loo_se), loo$estimates[1:4], tolerance = 1e-10)
  expect_equal(c(ours$elpd_waic, ours$p_waic, ours$waic, ours$elpd_waic_se), waic$estimates[1:4], tolerance = 1e-10)
  expect_equal(ours$pointwise$pareto_k, loo$diagnostics$pareto_k, tolerance = 1e-8)
  expect_equal(ours$dic, mean(-2 * rowSums(pointwise)) + var(-2 * rowSums(pointwise)) / 2)
}
expect_true(ours$pointwise$pareto_k[16] > 0.7)
expect_true(any(grepl("y[16]", fit$warnings, fixed = TRUE)))

# Groups, whose labels stay text whatever they hold.
labels <- c('a "b", c', "\u00e9\\n`stop()`")
table <- data.frame(label = rep(labels, each = 20), y = rep(c(0, 1, 1, 1), c(18, 2, 18, 2)))
groups <- manywalk("model { p ~ dbeta(1, 1)  for (i in 1:length(y)) { y[i] ~ dbern(p) } }", table, by = "label")
expect_equal(groups$summary$group, labels)
expect_true(all(abs(groups$summary$mean - c(3, 21) / 22) < 4.5 * groups$summary$mcse_mean))

best <- manywalk_sweep(model("models/coin"), data("models/coin"), step = list(theta = c(0.02, 0.2, 2)))$best
expect_equal(best, c(theta = 0.2))
expect_equal(coin(step = best)$summary$step, 0.2)
expect_true(manywalk_validate(c(4, 4), 3, 16, seed = 1)$passed)

# An interrupt comes back as R's own condition, and the run has saved its state and ended.
system(sprintf("(while [ ! -e long.run ]; do sleep 0.1; done; kill -INT %d)", Sys.getpid()), wait = FALSE)
expect_equal(tryCatch(coin(draws = 1e12, keep = 100, checkpoint = "long.run"), interrupt = function(e) "back"), "back")
saved <- file.mtime("long.run")
expect_warning(coin(resume = "long.run", max_seconds = 0.3), "stopped at the limit")
expect_equal(file.mtime("long.run"), saved)

# Progress is passed on as messages.
slow <- function(...) suppressWarnings(coin(draws = 1e12, keep = 100, max_seconds = 6, ...))
expect_message(slow(), "sampling")

# A run with no data says so, in either interface.
prior <- "model { p ~ dbeta(4, 4)  k ~ dbin(p, 16) }"
expect_stdout(print(manywalk(prior)), "This is the PRIOR")
expect_stdout(print(jags(NULL, NULL, "p", textConnection(prior), DIC = FALSE)), "This is the PRIOR")
