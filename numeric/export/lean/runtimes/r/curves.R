# Slopes, whatever the demand.

# A curve is constant beyond its points y, and exactly so from `end`. `sizes` are those of the terms
# that went into its values. A value within rounding error of 0 is 0, so a tie takes the least level.
new_curve <- function(y, values, sizes, end) {
  values[abs(values) <= 1e-13 * sizes] <- 0
  list(y = y, values = values, sizes = sizes, end = end)
}

final <- function(x) x[length(x)]

constant <- function(x) new_curve(0, x, abs(x), -Inf)

sampled <- function(g, y, part = "values") {
  if (length(g$y) == 1) {
    return(rep(g[[part]], length(y)))
  }
  stats::approx(g$y, g[[part]], y, rule = 2, ties = "ordered")$y
}

added <- function(f, g) {
  y <- sort(unique(c(f$y, g$y)))
  values <- sampled(f, y) + sampled(g, y)
  new_curve(y, values, pmax(sampled(f, y, "sizes"), sampled(g, y, "sizes"), abs(values)), max(f$end, g$end))
}

scaled <- function(g, x) if (x == 0) constant(0) else new_curve(g$y, g$values * x, g$sizes * abs(x), g$end)

# The points beyond which g is constant, to rounding error.
varying <- function(g) {
  left <- which.max(abs(g$values - g$values[1]) > 1e-14 * g$sizes)
  right <- which.max(rev(abs(g$values - final(g$values)) > 1e-14 * g$sizes))
  range(g$y[max(left - 1, 1)], rev(g$y)[max(right - 1, 1)])
}

value_at <- function(g, y) sampled(g, y)
