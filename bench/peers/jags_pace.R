# Usage: Rscript jags_pace.R FOLDER. Prints the seconds of one JAGS iteration, after 100 of adapting.
suppressMessages({ library(rjags); library(jsonlite) })
path <- function(name) file.path(commandArgs(TRUE)[1], name)
inits <- list(.RNG.name = "base::Mersenne-Twister", .RNG.seed = 1)
if (file.exists(path("jags-inits.json"))) inits <- c(inits, fromJSON(path("jags-inits.json")))
data <- fromJSON(path("data.json"))
model <- suppressWarnings(jags.model(path("model.bug"), data, inits, n.adapt = 100, quiet = TRUE))
timed <- 200
cat(system.time(update(model, timed, progress.bar = "none"))[["elapsed"]] / timed)
