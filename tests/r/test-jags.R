coin <- "model { theta ~ dbeta(4, 4)\n k ~ dbin(theta, 16) }"
flips <- list(k = 3)
fit_coin <- function(...) jags(flips, NULL, "theta", textConnection(coin), ...)
expect_mean <- function(draws, mean, size = length(draws) / 3) {
  expect_true(abs(mean(draws) - mean) < 4.5 * sd(draws) / sqrt(size))
}
counts <- function(fit) c(fit$mcmc.info$n.samples, fit$BUGSoutput$n.sims)
set.seed(1)
pdf(NULL)

# The counts of draws are those of the wrapper that the call was written for.
expect_equal(counts(fit_coin()), c(3000, 3000))
expect_equal(counts(fit_coin(n.chains = 2, n.iter = 107, n.burnin = 10, n.thin = 3)), c(64, 64))
expect_equal(counts(fit_coin(n.chains = 2, n.iter = 6000)), c(12000, 2000))
expect_equal(counts(fit_coin(n.chains = 2, n.iter = 6000, parallel = TRUE)), c(12000, 12000))
expect_equal(counts(fit_coin(n.chains = 2, n.iter = 6000, progress.bar = "none")), c(2000, 2000))
expect_equal(counts(fit_coin(2, 100, 500, 100, 2)), c(400, 400))
expect_equal(counts(fit_coin(2, 500, 100, 2)), c(400, 400))
expect_equal(counts(fit_coin(n.ch = 1, n.it = 30, n.b = 29, n.th = 1)), c(1, 1))
expect_error(fit_coin(n.itter = 5), "n.itter", class = "manywalk_input_error")
expect_error(fit_coin(n.iter = 5, n.burnin = 5), "must exceed")

# A short run has still converged, and a long one repeats no draw of a node that is simulated.
short <- fit_coin(n.chains = 2, n.iter = 20, n.burnin = 10)
expect_true(short$n.eff$theta >= 1000 && short$Rhat$theta < 1.01)
long <- jags(NULL, NULL, "x", textConnection("model { x ~ dnorm(0, 1) }"), n.chains = 3, n.iter = 2e4, verbose = FALSE)
expect_true(anyDuplicated(c(long$sims.list$x, update(long, n.iter = 500)$sims.list$x)) == 0)
expect_null(long$DIC)
expect_mean(fit_coin()$sims.list$theta, 7 / 24)

# Seeds.
repeatable <- function(...) {
  jags(flips, function() list(theta = runif(1)), "theta", textConnection(coin), ...)$sims.list$theta
}
expect_identical({set.seed(2); repeatable()}, {set.seed(2); repeatable()})
expect_identical(repeatable(seed = 5), repeatable(seed = 5))
expect_false(identical(repeatable(), repeatable()))

# Starting values are hints: they hide no mode, and bad ones stop nothing.
square <- "model { a ~ dnorm(0, 0.1)\n y ~ dnorm(a * a, 1) }"
expect_warning(both <- jags(list(y = 25), function() list(a = 5), "a", textConnection(square)), "2 separate modes")
expect_mean(both$sims.list$a > 0, 0.5)
expect_silent(jags(flips, list(list(theta = 7, k = 1, other = 1:3)), "theta", textConnection(coin), n.chains = 1))
needle <- "model { a ~ dunif(0, 1)\n one ~ dbern(equals(trunc(a * 1e7), 1234567)) }"
expect_error(jags(list(one = 1), NULL, "a", textConnection(needle)), "no start")
expect_equal(c(jags(list(one = 1), list(a = 0.12345675), "a", textConnection(needle))$mean$a), 0.12345675, tolerance = 1e-6)

# Data by name, from inside a function, in all their kinds.
from_function <- function() {
  group <- factor(c("b", "a", "b"), c("b", "a"))
  seen <- c(TRUE, NA, FALSE)
  frame <- data.frame(u = 1:2, v = c(0.1, 1 / 3))
  cube <- array(1:24, 2:4)
  model <- function() {
    a ~ dnorm(0, 1e-4) %_% T(0, )
    for (i in 1:3) {
      seen[i] ~ dbern(0.5)
    }
    picks[1] <- group[2] + 10 * cube[2, 3, 1]
    picks[3] <- frame[2, 2]
  }
  jags(list("group", "seen", "frame", "cube"), NULL, c("picks", "a"), model, n.iter = 100)
}
picked <- from_function()
expect_equal(c(picked$q50$picks), c(62, NA, 1 / 3), tolerance = 0)
expect_true(all(picked$sims.list$a > 0))

# Conditions.
expect_warning(jags(flips, NULL, c("theta", "thetta"), textConnection(coin)), "thetta", class = "manywalk_warning")
odd <- file.path(tempdir(), "it's $(a) model.txt")
writeLines(c("model {", "a ~ dnorm(b, 1)", "}"), odd)
expect_error(jags(NULL, NULL, "a", odd), "it's $(a) model.txt:2:", fixed = TRUE, class = "manywalk_input_error")
expect_error(jags("nowhere", NULL, "a", odd), "`nowhere` were not found")
expect_length(list.files(tempdir(), "^manywalk"), 0)

# Methods, also of a fit that was saved by the first release of the package.
for (fit in list(fit_coin(), readRDS(file.path(Sys.getenv("MANYWALK_ROOT"), "tests/reference/stored/format1.rds")))) {
  expect_stdout(print(fit, dig = 2), "Converged")
  expect_stdout(print(fit$BUGSoutput, intervals = 0.1), "10%")
  expect_equal(dim(summary(fit)), c(2, 11))
  expect_equal(coda::nchain(as.mcmc(fit)), 3)
  expect_equal(posterior::variables(posterior::as_draws_df(fit)), c("theta", "deviance"))
  expect_mean(update(fit, n.iter = 1000, n.thin = 1)$sims.list$theta, 7 / 24)
  expect_equal(autojags(fit, n.iter = 50)$BUGSoutput$n.sims, 150)
  expect_silent({plot(fit); traceplot(fit); densityplot(fit); whiskerplot(fit, "theta"); traceplot(fit$samples)})
}
expect_equal(counts(autojags(flips, NULL, "theta", textConnection(coin), n.chains = 2, n.burnin = 7))[1], 2000)
expect_equal(coda::varnames(jags.basic(flips, NULL, "theta", textConnection(coin), 2, n.iter = 10)), c("deviance", "theta"))
expect_silent(traceplot(picked, c("picks[c(1, 3)]", "a")))
expect_error(traceplot(picked, "b"), "none of these")
expect_equal(pp.check(picked, "picks[3]", "picks[1]"), 1)
attach.jags(picked)
expect_equal(dim(picks), c(150, 2))
detach.jags()

runs <- run.jags(paste(coin, "#monitor# theta"), data = flips, n.chains = 3, sample = 400)
expect_mean(as.mcmc(runs), 7 / 24)
expect_equal(coda::niter(extend.jags(runs, sample = 100)$mcmc), 500)
