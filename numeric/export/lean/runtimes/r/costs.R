# Cost functions and their levels.

# A cost is its slope, and the value at 0 of the line that it approaches on the right.
new_cost <- function(slope, intercept) list(slope = slope, intercept = intercept)

# g on one side of a level, and 0 on the other.
cut_at <- function(g, level, kept, end) {
  y <- sort(unique(c(g$y[kept(g$y, level)], before(level), level)))
  new_curve(y, sampled(g, y) * kept(y, level), sampled(g, y, "sizes") * kept(y, level), end)
}

is_zero_from <- function(g, level) level == Inf || (level >= g$end && final(g$values) == 0)

# g where y < level, and 0 elsewhere.
below <- function(g, level) {
  if (is_zero_from(g, level)) g else if (level == -Inf) constant(0) else cut_at(g, level, `<`, level)
}

# g where y >= level, and 0 elsewhere.
above <- function(g, level) {
  end <- max(level, g$end)
  if (is_zero_from(g, level)) constant(0) else if (level == -Inf) g else cut_at(g, level, `>=`, end)
}

# The least y at which a rising slope is not negative.
minimiser <- function(g) {
  right <- final(g$values)
  if (g$values[1] >= 0) -Inf else if (right < 0) Inf else if (right == 0) g$end else crossing(g)
}

convex <- function(g, level, stage) {
  insist(all(is.finite(g$sizes)), "steps", paste("the cost overflows at stage", stage))
  insist(is_rising(g), "steps", paste("the cost that", level, "minimises is not convex at stage", stage))
  g
}

far_slope <- function(G, side) if (side < 0) G$slope$values[1] else final(G$slope$values)

# G(y). At an infinite y it is a number that any finite formula cancels.
cost_at <- function(G, y) {
  if (is.infinite(y)) G$intercept * (y > 0) else G$intercept + far_slope(G, 1) * y + area_from(G$slope, y)
}

# The intercept of G(min(y + x, s)).
capped <- function(G, s, x) if (s == Inf) G$intercept + far_slope(G, 1) * x else cost_at(G, s)

# The intercept of G(max(y + x, s)).
floored <- function(G, s, x) if (s == Inf) G$intercept else G$intercept + far_slope(G, 1) * x

# G up to a ceiling that no position passes, and its tangent beyond.
straightened <- function(G, ceiling) {
  g <- G$slope
  if (ceiling >= final(g$y)) {
    return(G)
  }
  y <- c(g$y[g$y < ceiling], ceiling)
  slope <- new_curve(y, sampled(g, y), sampled(g, y, "sizes"), min(ceiling, g$end))
  new_cost(slope, cost_at(G, ceiling) - final(slope$values) * ceiling)
}

# a - b, or 0 where only rounding error tells them apart.
net <- function(a, b) if (a == b || abs(a - b) <= 2e-13 * min(abs(a), abs(b))) 0 else a - b

# The floor, of a whole number that rounding error may have lowered too.
round_down <- function(x) floor(x + min(1e-14 * abs(x), 1e-6))

round_up <- function(x) -round_down(-x)

defined <- function(x) {
  x <- suppressWarnings(x)
  insist(is.finite(x), "steps", "the cost has no value; look for a division by 0, or a root or log below 0")
  x
}

checked_time <- function(time) {
  insist(time >= 0, "steps", paste("demand has no law over a time of", time))
  time
}
