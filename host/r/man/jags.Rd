\name{jags}
\alias{jags}
\alias{jagsUI}
\alias{jags.parallel}
\alias{jags.basic}
\alias{autojags}
\alias{update.manywalk_jags}
\alias{recompile}
\alias{attach.jags}
\alias{detach.jags}
\title{Run a Script that Was Written for jagsUI or R2jags}
\description{These take the arguments of both packages, and one result has the elements of both.}
\usage{
jags(data = NULL, inits = NULL, parameters.to.save = NULL, model.file = "model.bug", ...)
jagsUI(data = NULL, inits = NULL, parameters.to.save = NULL, model.file = "model.bug", ...)
jags.parallel(data = NULL, inits = NULL, parameters.to.save = NULL,
              model.file = "model.bug", ...)
jags.basic(data = NULL, inits = NULL, parameters.to.save = NULL,
           model.file = "model.bug", ...)
autojags(data, ...)
\method{update}{manywalk_jags}(object, ...)
recompile(object, ...)
attach.jags(x, overwrite = NA)
detach.jags()
}
\arguments{
  \item{data}{A named list, or the names of variables. For \code{autojags}, also an earlier result.}
  \item{inits}{\code{NULL}, a function, or a list of lists. They are hints.}
  \item{parameters.to.save}{The nodes to report. One that the model lacks draws a warning.}
  \item{model.file}{A file, a connection, or a function whose body is the model.}
  \item{...}{\code{n.chains}, \code{n.iter}, \code{n.burnin} and \code{n.thin} give the shape of the
    result. \code{DIC}, \code{seed}, \code{jags.seed}, \code{codaOnly}, \code{store.data},
    \code{working.directory} and the switches for progress do what they did. The other arguments of
    the two packages are accepted, and have no effect.}
  \item{object, x}{An earlier result.}
  \item{overwrite}{Whether to remove global variables that would hide the attached draws.}
}
\details{
  The counts in a script were chosen for JAGS's way of mixing, so they do not set the length of the
  run. manywalk runs its own chains until they have converged and every node has an effective sample
  size of 1000, or as many as the draws asked for where that is cheap. It then picks that many draws,
  evenly, and deals them into \code{n.chains} chains. Means and quantiles are of those draws;
  \code{Rhat} and \code{n.eff} are of the whole run. Starting values take the place of at most a
  quarter of manywalk's own scattered ones, so that they hide no other mode.

  The two packages have different defaults for \code{n.burnin} and \code{n.thin}. The other arguments
  usually tell which was meant. If they do not, \code{$BUGSoutput} gets the counts of R2jags, and the
  rest those of jagsUI. \code{options(manywalk.dialect = "R2jags")}, or \code{"jagsUI"}, settles it.

  \code{options(manywalk = list(ess = 4000, max_seconds = 600))} passes on the options of
  \code{\link{manywalk}}.
}
\value{
  A list with \code{sims.list}, \code{mean}, \code{sd}, \code{q2.5}, \code{q50}, \code{q97.5},
  \code{Rhat}, \code{n.eff}, \code{overlap0}, \code{f}, \code{summary}, \code{samples},
  \code{mcmc.info}, \code{DIC}, \code{pD} and \code{BUGSoutput}. It may be saved and loaded.
  \code{update} gives new draws, with no new warm-up. \code{jags.basic} gives an \code{mcmc.list}.
}
\examples{
before <- options(manywalk = list(threads = 2))
model <- function() {
  p ~ dbeta(4, 4)
  k ~ dbin(p, 16)
}
print(jags(list(k = 3), NULL, "p", model, n.chains = 3, n.iter = 2000))
options(before)
}
