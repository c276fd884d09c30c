# Against rjags itself, which runs in a process of its own so that the two do not mask each other.
script <- function(package) {
  library(package, character.only = TRUE)
  set.seed(1)
  load.module("dic", quiet = TRUE)
  text <- "model {
    for (i in 1:10) { rate[i] ~ dgamma(a, b)  y[i] ~ dpois(rate[i] * time[i]) }
    a ~ dexp(1)  b ~ dgamma(0.1, 1)
    for (i in 1:2) { for (j in 1:3) { G[i, j] <- a * i + j } }
    for (i in 1:20) { x[i] ~ dnorm(m, 1) }
    m ~ dnorm(0, 1)
  }"
  data <- list(
    y = c(5, 1, 5, 14, 3, 19, 1, 1, 4, 22), x = sin(1:20),
    time = c(94.3, 15.7, 62.9, 126, 5.24, 31.4, 1.05, 1.05, 2.1, 10.5)
  )
  inits <- function(chain) list(.RNG.name = "base::Mersenne-Twister", .RNG.seed = chain)
  model <- jags.model(textConnection(text), data, inits, n.chains = 2, quiet = TRUE)
  quietly <- function(f, ...) f(model, ..., progress.bar = "none")
  quietly(update, 500)
  list(
    coda = quietly(coda.samples, c("rate[2:3]", "a", "G"), 10, thin = 3),
    arrays = quietly(jags.samples, c("a", "G"), 12, thin = 2),
    means = quietly(jags.samples, c("WAIC", "deviance"), 20000, type = "mean"),
    deviance = quietly(coda.samples, c("deviance", "a"), 20000),
    pd = quietly(dic.samples, 20000), popt = quietly(dic.samples, 20000, type = "popt")
  )
}
saveRDS(script, "script.rds")
stopifnot(system2("Rscript", c("-e", shQuote('saveRDS(readRDS("script.rds")("rjags"), "theirs.rds")'))) == 0)
theirs <- readRDS("theirs.rds")
ours <- script("manywalk")

expect_equal(lapply(ours$coda, attributes), lapply(theirs$coda, attributes))
expect_equal(lapply(ours$arrays, dim), lapply(theirs$arrays, dim))
expect_equal(dim(summary(ours$arrays$G, mean)$stat), 2:3, check.attributes = FALSE)
expect_equal(coda::varnames(as.mcmc.list(ours$arrays$G))[2], "G[2,1]")

# Each side has an ESS of 10,000 or more; a variance has a relative error of about 2 / sqrt(ESS).
error <- 4.5 * sqrt(2 / 10000)
deviances <- lapply(list(ours, theirs), function(x) as.matrix(x$deviance)[, "deviance"])
expect_true(abs(mean(deviances[[1]]) - mean(deviances[[2]])) < error * sd(deviances[[2]]))
expect_equal(var(deviances[[1]]), var(deviances[[2]]), tolerance = 2 * error)
expect_equal(sort(names(ours$pd$penalty)), sort(names(theirs$pd$penalty)))
expect_true(abs(sum(ours$pd$deviance) - sum(theirs$pd$deviance)) < error * sd(deviances[[2]]))
expect_equal(sum(ours$pd$penalty), sum(theirs$pd$penalty), tolerance = 2 * error)
normal <- paste0("x[", 1:20, "]")
expect_equal(sum(ours$popt$penalty[normal]), sum(theirs$popt$penalty[normal]), tolerance = 3 * error)
expect_equal(sum(ours$means$WAIC), sum(theirs$means$WAIC), tolerance = 2 * error)
expect_stdout(print(ours$pd - ours$pd), "Difference: 0")

expect_error(jags.model(textConnection("model { a ~ dnorm(b, 1) }")), "model:1:")
model <- jags.model(textConnection("model { for (i in 1:2) { v[i] ~ dunif(0, top) } }"), list(top = 2))
expect_equal(variable.names(model), c("v", "top"))
expect_length(coef(model)$v, 2)
