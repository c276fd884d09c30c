# Usage: Rscript metrop.R JOB.json. The random walk in R's mcmc package, whose loop is in C.
suppressMessages({ library(mcmc); library(jsonlite) })
job <- fromJSON(commandArgs(TRUE)[1])
log_density <- with(fromJSON(job$data), switch(job$name,
  coin = function(x) {
    if (x <= 0 || x >= 1) -Inf else (heads + a - 1) * log(x) + (tosses - heads + b - 1) * log1p(-x)
  },
  salamanders = function(x) {
    if (any(x <= 0 | x >= 1)) -Inf else sum(log(x[1] * dbinom(y, visits, x[2]) + (1 - x[1]) * (y == 0)))
  },
  logistic = function(x) {
    eta <- drop(X %*% x)
    sum(low * eta - log1p(exp(eta))) - sum(x^2) / 200
  }
))

set.seed(1)
seconds <- system.time(run <- metrop(log_density, job$start, nbatch = 1000, scale = job$steps))[["elapsed"]]
batches <- 32
batch_length <- max(200, round(1000 / max(seconds, 0.002) / batches))
seconds <- system.time(run <- metrop(run, nbatch = batches, blen = batch_length))[["elapsed"]]
cat(toJSON(list(rate = unbox(batches * batch_length / seconds), means = run$batch), digits = NA))
