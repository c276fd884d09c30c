# Writes functions.csv: BUGS calls with their values by R. Run it in this folder.
# A number in braces reaches the kernel at run time. `single` marks what a float can hold.
rows <- list()
add <- function(call, value, single = TRUE) {
  rows[[length(rows) + 1]] <<- sprintf("%s;%.17g;%s", call, value, single)
}
braced <- function(x) paste0("{", sprintf("%.15g", x), "}", collapse = ", ")

law <- function(name, args, d, p, q, x, far = c(), literal = c()) {
  tail <- paste(c(if (length(args)) braced(args), literal), collapse = ", ")
  for (at in c(x, far)) {
    add(sprintf("logdensity.%s(%s, %s)", name, braced(at), tail), suppressWarnings(d(at)), at %in% x)
    add(sprintf("p%s(%s, %s)", name, braced(at), tail), p(at), at %in% x)
  }
  add(sprintf("d%s(%s, %s)", name, braced(x[1]), tail), exp(d(x[1])))
  if (!is.null(q)) for (u in c(0.03, 0.41, 0.93, 1e-12, 1 - 2^-30)) {
    add(sprintf("q%s(%s, %s)", name, braced(u), tail), q(as.numeric(sprintf("%.15g", u))), u > 0.01 && u < 0.99)
  }
}
standard <- function(name, args, r, ..., x, far = c()) {
  f <- function(prefix, at, extra = list()) do.call(paste0(prefix, r), c(list(at, ...), extra))
  law(name, args, function(x) f("d", x, list(log = TRUE)), function(x) f("p", x), function(u) f("q", u), x, far)
}

standard("norm", c(1, 4), "norm", 1, 0.5, x = c(0.3, 1, 2.5), far = c(-15, 40))
standard("unif", c(-2, 3), "unif", -2, 3, x = c(0.5, -2, 3, 4, -3))
for (a in c(0.3, 1, 7.5)) standard("gamma", c(a, 2), "gamma", a, 2, x = c(0.4, 3, -1), far = c(1e-20, 200, if (a >= 1) 0))
for (s in list(c(0.4, 0.6), c(1, 1), c(1, 3), c(7, 17))) {
  standard("beta", s, "beta", s[1], s[2], x = c(0.25, 0.875, 1.5), far = c(1e-15, 0, 1))
}
for (k in c(1, 4.5, 80)) {
  law("t", c(1, 4, k), function(x) dt(2 * (x - 1), k, log = TRUE) + log(2), function(x) pt(2 * (x - 1), k),
      function(u) 1 + qt(u, k) / 2, c(0.2, 1, 3), c(-500, 1e4))
}
standard("exp", 3, "exp", 3, x = c(0.4, 0, -1), far = c(1e-18, 100))
standard("weib", c(1.7, 0.3), "weibull", 1.7, 0.3^(-1 / 1.7), x = c(0.4, 3, 0), far = c(1e-12, 60))
standard("lnorm", c(1, 4), "lnorm", 1, 0.5, x = c(0.9, 4), far = c(1e-5, 1e6))
law("par", c(3, 2), function(x) ifelse(x < 2, -Inf, log(24 / x^4)), function(x) max(0, 1 - (2 / x)^3),
    function(u) 2 * exp(-log1p(-u) / 3), c(2.5, 2, 1), 1e9)
law("dexp", c(1, 2), function(x) -2 * abs(x - 1), function(x) ifelse(x < 1, exp(2 * (x - 1)) / 2, 1 - exp(2 * (1 - x)) / 2),
    function(u) ifelse(u < 0.5, 1 + log(2 * u) / 2, 1 - log(2 * (1 - u)) / 2), c(0.2, 1, 3), c(-200, 200))
standard("chisqr", 5, "chisq", 5, x = c(0.7, 9), far = c(1e-12, 900))
standard("logis", c(1, 2), "logis", 1, 0.5, x = c(0.3, 4), far = c(-300, 500))
law("gen.gamma", c(2, 3, 1.5), function(x) dgamma((3 * x)^1.5, 2, log = TRUE) + log(4.5 * sqrt(3 * x)),
    function(x) pgamma((3 * x)^1.5, 2), function(u) qgamma(u, 2)^(1 / 1.5) / 3, c(0.2, 1), c(1e-9, 20))
law("f", c(4, 9), function(x) df(x, 4, 9, log = TRUE), function(x) pf(x, 4, 9),
    function(u) { b <- qbeta(u, 2, 4.5); 9 / 4 * b / (1 - b) }, c(0.4, 3), c(1e-9, 1e5))
for (p in c(0, 0.3, 1)) law("bern", p, function(x) dbinom(x, 1, p, log = TRUE), function(x) pbinom(x, 1, p), NULL, c(0, 1, 2))
for (p in c(0, 1)) law("bin", c(p, 9), function(x) dbinom(x, 9, p, log = TRUE), function(x) pbinom(x, 9, p), NULL, c(0, 4, 9))
standard("bin", c(0.25, 9), "binom", 9, 0.25, x = c(2, 0, 9, 10, -1, 1.5))
standard("bin", c(0.75, 100), "binom", 100, 0.75, x = 70, far = c(3, 100))
law("pois", 0, function(x) dpois(x, 0, log = TRUE), function(x) ppois(x, 0), NULL, c(0, 1))
for (m in c(0.4, 35)) standard("pois", m, "pois", m, x = c(2, 0, 30, -1), far = 400)
standard("negbin", c(0.25, 2.5), "nbinom", 2.5, 0.25, x = c(3, 0, 25), far = 900)
finite <- function(name, args, literal, mass) {
  law(name, args, function(x) log(c(mass, 0)[x + 1]), function(x) c(cumsum(mass), 1)[x + 1],
      function(u) sum(cumsum(mass) < u), c(2, 0, length(mass) - 1, length(mass)), literal = literal)
}
finite("betabin", c(2, 3), 7, choose(7, 0:7) * beta(2 + 0:7, 10 - 0:7) / beta(2, 3))
finite("hyper", c(), c(7, 9, 6, "{2}"), prop.table(dhyper(0:6, 7, 9, 6) * 2^(0:6)))

unary <- function(name, f, x, far = c()) for (at in c(x, far)) add(sprintf("%s(%s)", name, braced(at)), f(at), at %in% x)
unary("exp", exp, c(0, 1.3, -20), c(700, -700, 800, -800))
unary("log", log, c(1, 0.37, 1e20), c(1e-300, 1e300))
unary("sqrt", sqrt, c(2, 1e10))
unary("abs", abs, c(-2.5, 3))
unary("logit", qlogis, c(0.2, 0.875), 1e-200)
unary("ilogit", plogis, c(0, -3, 30), c(-700, 800))
unary("phi", pnorm, c(0, -2.2, 4), -37)
unary("probit", qnorm, c(0.2, 0.5, 0.96875), 1e-200)
unary("cloglog", function(p) log(-log1p(-p)), c(0.2, 0.875))
unary("icloglog", function(x) -expm1(-exp(x)), c(-1, 2), -50)
unary("loggam", lgamma, c(0.01, 1, 2.5, 7.99, 8, 300), c(1e-200, 1e12))
unary("logfact", lfactorial, c(0, 5, 170))
unary("round", function(x) floor(x + 0.5), c(2.5, -2.5, 0.3, -7.8))
unary("trunc", trunc, c(2.7, -2.7, 3))
unary("step", function(x) as.numeric(x >= 0), c(-1, 1))
for (name in c("sin", "cos", "tan", "sinh", "cosh", "tanh", "asin", "acos", "atan", "asinh", "atanh")) unary(name, get(name), c(0.4, -0.9))
for (name in c("sin", "cos", "tan", "sinh", "tanh")) unary(paste0("arc", name), get(paste0("a", name)), 0.6)
for (name in c("acosh", "arccosh")) unary(name, acosh, 1.7)
for (s in list(c(2, 0.5), c(-2, 3), c(1.5, -7.2))) add(sprintf("pow(%s)", braced(s)), s[1]^s[2])
for (e in c(2, -1, -2, 0.5, -0.5, 7, -5, 1.3)) add(sprintf("{1.7}^%g", e), 1.7^e)
for (op in c("<", "<=", ">", ">=", "==", "!=", "&&", "||", "/", "-")) for (b in c(2, 3)) {
  add(sprintf("{2} %s {%g}", op, b), as.numeric(get(op)(2, b)))
}
add("ifelse({1} > 2, {3}, {4})", 4); add("equals({2}, {2})", 1); add("!({1} > 2)", 1); add("({1} > 2) * log({-1})", 0)
x <- c(3, -1, 7, 2); v <- sprintf("c(%s)", braced(x))
for (name in c("sum", "prod", "min", "max", "mean", "sd", "length")) add(sprintf("%s(%s)", name, v), get(name)(x))
for (name in c("sort", "rank", "order")) add(sprintf("inprod(%s(%s), 10^(0:3))", name, v), sum(get(name)(x) * 10^(0:3)))
add("inprod(rep(c({1}, {2}), c(2, 1)), 1:3) + sum(rep({5}, 2))", 19)
for (at in c(-4, 1.5, 3, 9)) add(sprintf("interp.lin({%g}, c(1, 2, 4), c({10}, {20}, {0.5}))", at), approx(c(1, 2, 4), c(10, 20, 0.5), at, rule = 2)$y)
add("logdensity.cat({3}, c({1}, {2}, {5}))", log(5 / 8))
add("logdensity.multi(c(1, 0, 4), c({1}, {2}, {5}), 5)", dmultinom(c(1, 0, 4), prob = c(1, 2, 5), log = TRUE))
add("logdensity.dirch(c({0.25}, {0.75}), c({2}, {3}))", dbeta(0.25, 2, 3, log = TRUE))
writeLines(c("call;value;single", unlist(rows)), "functions.csv")
