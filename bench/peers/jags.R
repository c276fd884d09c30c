# Usage: Rscript jags.R JOB.json. Fits each data set of the job in JAGS, and prints JSON: for each,
# the seconds of warm-up and of sampling, and the parameters. Compiling the graph is not timed.
suppressMessages({ library(rjags); library(jsonlite) })
path <- commandArgs(TRUE)[1]
job <- fromJSON(path, simplifyDataFrame = FALSE)
if (job$glm) load.module("glm", quiet = TRUE)
seconds <- function(work) system.time(work)[["elapsed"]]

fit <- function(data) {
  inits <- lapply(seq_len(job$chains), function(chain) {
    c(job$inits, list(.RNG.name = "base::Mersenne-Twister", .RNG.seed = chain))
  })
  model <- jags.model(job$model, data, inits, n.chains = job$chains, n.adapt = 0, quiet = TRUE)
  warmup <- seconds({
    adapt(model, job$warmup / 2, end.adaptation = TRUE, progress.bar = "none")
    update(model, job$warmup / 2, progress.bar = "none")
  })
  # A run too short to time is made again, ten times as long.
  for (draws in job$draws * c(1, 10)) {
    sampling <- seconds(chains <- coda.samples(model, job$monitor, draws, progress.bar = "none"))
    if (sampling >= job$least_seconds) break
  }
  table <- posterior::summarise_draws(posterior::as_draws_array(chains), "mean", "mcse_mean", "ess_bulk")
  list(warmup = warmup, sample = sampling,
       parameters = data.frame(name = table$variable, lapply(table[-1], as.numeric)))
}

cat(toJSON(lapply(job$data, fit), auto_unbox = TRUE, digits = NA))
