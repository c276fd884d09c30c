\name{manywalk}
\alias{manywalk}
\alias{manywalk-package}
\alias{manywalk_sweep}
\alias{manywalk_validate}
\alias{update.manywalk_fit}
\title{Sample a BUGS Model}
\description{
  \code{manywalk} runs a model until its chains have converged. \code{manywalk_sweep} tries a grid
  of step sizes, and \code{manywalk_validate} holds the sampler against exact Beta posteriors.
  For a script that was written for JAGS, see \code{\link{jags}} and \code{\link{jags.model}}.
}
\usage{
manywalk(model, data = NULL, ..., init = NULL, by = NULL, quiet = FALSE)
manywalk_sweep(model, data = NULL, ..., init = NULL, quiet = FALSE)
manywalk_validate(prior = NULL, heads = NULL, tosses = NULL, ..., quiet = FALSE)
\method{update}{manywalk_fit}(object, ...)
}
\arguments{
  \item{model}{A file, a connection, the model's text, or a function whose body is the model.}
  \item{data}{A named list, a data frame, the names of files, or an unnamed list of those.}
  \item{...}{The program's options, with \code{_} for \code{-}. The usual ones are \code{monitor},
    \code{ess}, \code{chains}, \code{draws}, \code{warmup}, \code{thin}, \code{max_seconds},
    \code{seed}, \code{criteria}, \code{checkpoint}, \code{resume}, \code{output} and \code{report}.
    \code{step} takes numbers, perhaps in a named list.}
  \item{init}{Starting values, which are used as given: a named list, several, or a function.}
  \item{by}{The column of the data whose groups of rows are to be fitted separately.}
  \item{quiet}{Whether to hide progress.}
  \item{prior, heads, tosses}{The two shapes of a Beta prior, and a binomial count. Without them,
    twelve problems are run.}
  \item{object}{The result of a run that was given a \code{checkpoint}. It goes on to a higher
    \code{draws} or \code{ess}.}
}
\value{
  \code{manywalk} gives a list of \code{summary}, a data frame; \code{draws}, an array by iteration,
  chain and node; \code{converged}; \code{warnings}; \code{modes}; \code{criteria}, with DIC, WAIC and
  LOO if they were asked for; and \code{run}, which says how it was made. It has methods for
  \code{print}, \code{plot}, \code{as.mcmc.list} and \code{posterior::as_draws}.

  With \code{by}, and from the other two, there is a \code{summary}, and \code{converged},
  \code{best} or \code{passed}.

  Errors have the class \code{manywalk_input_error} or \code{manywalk_run_error}, and warnings
  \code{manywalk_warning}. \code{set.seed} makes a run repeatable.
}
\examples{
fit <- manywalk("model { p ~ dbeta(4, 4)  k ~ dbin(p, 16) }", list(k = 3), criteria = TRUE, threads = 2)
print(fit)
}
