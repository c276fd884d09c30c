\name{traceplot}
\alias{traceplot}
\alias{densityplot}
\alias{whiskerplot}
\alias{pp.check}
\title{Plot a Result}
\description{Traces, densities and intervals of nodes, and a posterior predictive check.}
\usage{
traceplot(x, parameters = NULL, Rhat_min = NULL, layout = NULL, ask = NULL,
          varname = NULL, mfrow = NULL, ...)
densityplot(x, parameters = NULL, layout = NULL, ask = NULL)
whiskerplot(x, parameters, quantiles = c(0.025, 0.975), zeroline = TRUE, ...)
pp.check(x, observed, simulated, xlab = "Observed data", ylab = "Simulated data",
         main = "Posterior predictive check", ...)
}
\arguments{
  \item{x}{A result of \code{\link{jags}} or \code{\link{manywalk}}. \code{traceplot} hands coda's own
    objects to coda.}
  \item{parameters, varname}{Nodes, such as \code{"beta"} or \code{"beta[c(1, 3)]"}.}
  \item{Rhat_min}{Only nodes with a higher R-hat are plotted.}
  \item{layout, mfrow}{The rows and columns of a page.}
  \item{ask}{Whether a screen waits between pages.}
  \item{quantiles}{The ends of the intervals.}
  \item{zeroline}{Whether to mark zero.}
  \item{observed, simulated}{Nodes that measure the misfit of the data, and of new data.}
  \item{xlab, ylab, main, ...}{Passed to \code{plot}.}
}
\value{\code{pp.check} gives the share of draws in which the new data fit worse.}
