# Simulates the data of the cases named in README.md, and writes each expected.csv from four long
# JAGS chains. Run it in this folder; arguments choose cases. JAGS's glm module is not loaded.
suppressMessages({ library(rjags); library(jsonlite) })
load.module("dic", quiet = TRUE)

case <- function(name, monitor, simulate, draws = 20000, inits = function(data) list()) {
  if (length(commandArgs(TRUE)) && !name %in% commandArgs(TRUE)) return(invisible())
  file <- function(leaf) file.path(name, leaf)
  set.seed(1)
  if (!is.null(simulate)) write_json(simulate(), file("data.json"), auto_unbox = TRUE, na = "null", digits = 3)
  data <- fromJSON(file("data.json"))
  starts <- lapply(1:4, function(i) c(inits(data), .RNG.name = "base::Mersenne-Twister", .RNG.seed = i))
  model <- jags.model(file("model.bug"), data, starts, n.chains = 4, quiet = TRUE)
  update(model, 2000, progress.bar = "none")
  chains <- coda.samples(model, monitor, draws, progress.bar = "none")
  table <- posterior::summarise_draws(posterior::as_draws_array(chains), "mean", "sd", "mcse_mean", "rhat")
  stopifnot(table$rhat < 1.03)
  table <- data.frame(name = table$variable, lapply(table[2:4], function(x) signif(as.numeric(x), 7)))
  write.csv(table, file("expected.csv"), row.names = FALSE, quote = any(grepl(",", table$name)))
}

case("poisson_glmm", c("beta", "sigma"), NULL, 40000)
case("meta_analysis", c("d", "spread", "helps"), function() {
  n <- sample(40:400, 14); base <- rnorm(14, -2, 0.5)
  list(trials = 14, nc = n, nt = n + 5, rc = rbinom(14, n, plogis(base)), rt = rbinom(14, n + 5, plogis(base + rnorm(14, -0.3, 0.3))))
})
case("item_response", c("slope", "hard"), function() {
  y <- matrix(rbinom(300, 1, plogis(1.3 * outer(rnorm(60), seq(-1, 1, 0.5), "-"))), 60)
  y[sample(300, 20)] <- NA
  list(people = 60, items = 5, y = y)
}, 6000)
case("multi_state", c("phi", "move", "p", "survivors"), function() {
  z <- matrix(rep(1:2, 40), 80, 5)
  for (t in 2:5) z[, t] <- ifelse(z[, t - 1] == 3 | runif(80) > 0.8, 3, ifelse(runif(80) < 0.3, 3 - z[, t - 1], z[, t - 1]))
  y <- ifelse(matrix(runif(400), 80) < 0.65, z, 3); y[, 1] <- z[, 1]
  list(animals = 80, occasions = 5, y = y)
}, 8000, function(data) { z <- ifelse(data$y == 3, 1, data$y); z[, 1] <- NA; list(z = z) })
case("growth_curve", c("alpha", "beta", "gamma", "tau"), function() {
  age <- round(sort(runif(30, 1, 30)), 1)
  list(N = 30, age = age, size = rnorm(30, 2.7 - 1.2 * 0.86^age, 0.08))
}, 40000, function(data) list(alpha = 2, beta = 1))
case("zero_inflated", c("b", "psi", "r"), function() {
  x <- rnorm(80); list(N = 80, x = x, y = rbinom(80, 1, 0.7) * rnbinom(80, 3, mu = exp(1.5 + 0.5 * x)))
}, 6000)
case("ordinal", c("cut", "b"), function() {
  x <- rnorm(70); list(N = 70, x = x, y = 1 + findInterval(0.8 * x + rnorm(70), c(-0.8, 0.1, 1)))
}, 4000, function(data) list(raw = c(-1, 0, 1)))
case("random_slopes", c("mu", "tau", "rho"), function() {
  a <- rnorm(15, 240, 12)
  list(J = 15, R = diag(c(100, 1)), y = a + outer(40 + 0.2 * (a - 240) + rnorm(15, 0, 3), -2:2) + rnorm(75, 0, 5))
})
case("hidden_table", c("p", "first"), function() {
  m <- sample(20:200, 10); n <- sample(20:200, 10)
  list(N = 10, m = m, n = n, total = rbinom(10, m, 0.7) + rbinom(10, n, 0.25))
}, 40000, function(data) { a <- round(data$total * data$m / (data$m + data$n)); list(a = a, b = data$total - a) })
case("variable_selection", c("effect", "tau"), function() {
  X <- matrix(rnorm(320), 40); y <- drop(X %*% c(1, 0.4, 0.3, 0.2, 0.2, 0.2, 0.2, 0.2)) + rnorm(40); X[1:3, 1] <- NA
  list(N = 40, K = 8, X = X, y = y)
}, 6000)
case("pump_failures", c("alpha", "beta", "again", "deviance"), function() {
  hours <- round(runif(10, 1, 100)); list(N = 10, hours = hours, x = rpois(10, hours * rgamma(10, 0.7, 1)))
})
case("allele_counts", c("centre", "weight"), function() {
  y <- t(sapply(1:8, function(i) rmultinom(1, 60, rgamma(4, c(8, 5, 4, 3)))))
  list(N = 8, y = y, size = rowSums(y))
})
case("jolly_seber", c("phi", "p", "entry", "size"), function() {
  born <- 1 + rgeom(60, 0.25); dies <- born + rgeom(60, 0.25)
  list(M = 60, T = 9, y = (outer(born, 1:9, "<=") & outer(dies, 1:9, ">=")) * matrix(rbinom(540, 1, 0.6), 60))
}, 5000, function(data) list(z = matrix(1, 60, 9)))
case("volatility", c("level", "rho", "spread"), function() {
  list(T = 60, y = rnorm(60, 0, exp(as.numeric(arima.sim(list(ar = 0.8), 60, sd = 0.7)) / 2)))
})
