\name{run.jags}
\alias{run.jags}
\alias{extend.jags}
\title{Run a Script that Was Written for runjags}
\description{
  The two main functions of runjags. The run is as long as \code{\link{jags}} explains. The tags
  \code{#monitor#} and \code{#data#} in a model are read; data and starting values inside it are not.
}
\usage{
run.jags(model, monitor = NA, data = NA, n.chains = NA, inits = NA, burnin = 4000,
         sample = 10000, adapt = 1000, ..., thin = 1, silent.jags = FALSE)
extend.jags(runjags.object, add.monitor = character(), drop.monitor = character(), ...,
            combine = length(c(add.monitor, drop.monitor)) == 0, sample = 10000,
            silent.jags = FALSE)
}
\arguments{
  \item{model}{A file, or the model's text.}
  \item{monitor, add.monitor, drop.monitor}{The nodes to report.}
  \item{data}{A named list.}
  \item{inits}{Hints for the starting values.}
  \item{n.chains, sample}{These give the shape of the result.}
  \item{burnin, adapt, thin}{These only number the draws.}
  \item{runjags.object}{An earlier result.}
  \item{combine}{Whether the result is as long as the earlier one and \code{sample} together. All its
    draws are new.}
  \item{silent.jags}{Whether to hide progress.}
  \item{...}{Accepted, with no effect.}
}
\value{A list with the draws in \code{mcmc}, and their table in \code{summaries}.}
