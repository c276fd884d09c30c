\name{jags.model}
\alias{jags.model}
\alias{adapt}
\alias{coda.samples}
\alias{jags.samples}
\alias{dic.samples}
\alias{diffdic}
\alias{load.module}
\alias{unload.module}
\alias{list.modules}
\alias{set.factory}
\alias{parallel.seeds}
\alias{read.jagsdata}
\title{Run a Script that Was Written for rjags}
\description{
  \code{jags.model} checks a model with its data. The chains run when draws are asked for, for as
  long as \code{\link{jags}} explains, so \code{update} and \code{adapt} only count iterations.
  Modules and factories are accepted, and have no effect.
}
\usage{
jags.model(file, data = NULL, inits = NULL, n.chains = 1, n.adapt = 1000, quiet = FALSE)
adapt(object, n.iter = 0, end.adaptation = FALSE, ...)
coda.samples(model, variable.names = NULL, n.iter, thin = 1, na.rm = TRUE, ...)
jags.samples(model, variable.names, n.iter, thin = 1, type = "trace",
             force.list = FALSE, ...)
dic.samples(model, n.iter, thin = 1, type = "pD", ...)
diffdic(dic1, dic2)
load.module(name, ...)
unload.module(name, ...)
list.modules()
set.factory(name, ...)
parallel.seeds(factory, nchain)
read.jagsdata(file)
}
\arguments{
  \item{file}{The model, as a file or a connection. For \code{read.jagsdata}, a file from \code{dump}.}
  \item{data}{A named list, or an environment.}
  \item{inits}{Hints for the starting values: a list, several, or a function.}
  \item{n.chains, n.iter, thin, nchain}{These give the shape of the result.}
  \item{object, model}{A result of \code{jags.model}.}
  \item{variable.names}{The nodes to report.}
  \item{type}{For \code{jags.samples}: \code{"trace"}, \code{"mean"} or \code{"variance"}. The means
    of \code{deviance}, \code{pD}, \code{popt} and \code{WAIC} are by observed node.
    For \code{dic.samples}: Plummer's penalty \code{"pD"}, or \code{"popt"}.}
  \item{force.list}{Whether the result is a list by type even if there is only one.}
  \item{dic1, dic2}{Results of \code{dic.samples}.}
  \item{...}{\code{progress.bar = "none"} hides progress.}
  \item{n.adapt, quiet, end.adaptation, na.rm, name, factory}{These do not affect the draws.}
}
\value{
  \code{coda.samples} gives an \code{mcmc.list}. \code{jags.samples} gives an array for each node,
  whose last dimensions are the iteration and the chain. \code{dic.samples} gives the
  \code{deviance} and the \code{penalty} of each observed node.
}
\examples{
before <- options(manywalk = list(threads = 2))
model <- jags.model(textConnection("model { p ~ dbeta(4, 4)  k ~ dbin(p, 16) }"), list(k = 3))
summary(coda.samples(model, "p", 1000))
options(before)
}
