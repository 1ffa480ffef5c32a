# Continuous demand. A slope is linear between its points.

steps_in_a_deviation <- 500

# A jump is a rise between two points that are all but equal.
before <- function(level) level - 1e-14 * abs(level) - 1e-30

span <- function(first, last, step) {
  fits <- last - first < 4e6 * step && max(-first, last) < 1e10 * step
  insist(fits, "demand", "its deviation over some time is too small for a grid")
  first + step * 0:(floor((last - first) / step) + 1)
}

# The curve E[g(y - X)], where X has this law.
expect <- function(g, law) {
  for (part in if (g$end > -Inf) law$parts) {
    # Averages over cells, unlike samples, keep a jump in its place.
    ends <- varying(g)
    edges <- span(ends[1], ends[2], part$step)
    y <- sort(unique(c(edges, g$y[edges[1] < g$y & g$y < final(edges)])))
    values <- sampled(g, y)
    strips <- diff(y) * (values[-1] + values[-length(y)]) / 2
    cells <- c(rowsum(strips, findInterval(y[-length(y)], edges))) / diff(edges)
    m <- length(part$masses)
    row <- c(rep(g$values[1], m - 1), cells, rep(final(g$values), m - 1))
    n <- stats::nextn(length(row), 2)
    spectrum <- function(x) stats::fft(c(x, numeric(n - length(x))))
    inner <- Re(stats::fft(spectrum(row) * spectrum(part$masses), inverse = TRUE))[m:length(row)] / n
    row <- c(g$values[1], inner, final(g$values))
    y <- edges[1] + part$first + part$step * (seq_along(row) - 1.5)
    g <- new_curve(y, row, rep(max(g$sizes), length(y)), Inf)
  }
  g
}

crossing <- function(g) {
  k <- which.max(g$values >= 0)
  resolved <- min(-g$values[1], final(g$values)) > 1e-9 * g$sizes[k]
  insist(resolved, "backorder_cost", "the costs are too far apart for a grid")
  if (g$y[k - 1] >= before(g$y[k])) {
    return(g$y[k])
  }
  g$y[k] - (g$y[k] - g$y[k - 1]) * g$values[k] / (g$values[k] - g$values[k - 1])
}

area_from <- function(g, y) {
  points <- c(y, g$y[g$y > y])
  gaps <- final(g$values) - sampled(g, points)
  sum(diff(points) * (gaps[-1] + gaps[-length(gaps)])) / 2
}

is_rising <- function(g) all(cummax(g$values) - g$values <= 1e-4 * max(g$sizes))

# A law is a sum of independent parts, each with `masses` at first, first + step, and so on.
no_demand <- function() list(parts = list(), mean = 0, variance = 0)

summed <- function(a, b) {
  list(parts = c(a$parts, b$parts), mean = a$mean + b$mean, variance = a$variance + b$variance)
}

deviation <- function(law) sqrt(law$variance)

# Weights that are one step apart, placed so that the mean is exact.
tabulated <- function(weights, mean, sd) {
  insist(mean < 1e6 * sd, "demand.sd", "is too small beside the mean")
  masses <- weights / sum(weights)
  step <- sd / steps_in_a_deviation
  first <- mean - step * sum(masses * (seq_along(masses) - 1))
  list(parts = list(list(first = first, step = step, masses = masses)), mean = mean, variance = sd^2)
}

read_normal <- function(given) {
  keys <- read_keys(given, c("distribution", "mean", "sd"), "demand.")
  mean <- read_number(keys, "demand.mean", 1e-12, 1e15)
  sd <- read_number(keys, "demand.sd", 1e-12, 1e15)
  bell <- stats::dnorm(span(-8.5, 8.5, 1 / steps_in_a_deviation))
  function(time) if (time > 0) tabulated(bell, mean * time, sd * sqrt(time)) else no_demand()
}

# Each cell's mass is split between its ends. The density may be infinite at 0.
gamma_law <- function(shape, scale) {
  insist(shape < 1e9, "demand.sd", "is too small beside the mean; use normal")
  step <- sqrt(shape) / steps_in_a_deviation
  x <- span(max(shape - sqrt(74 * shape), 0), shape + sqrt(74 * shape) + 37, step)
  lows <- x[-length(x)]
  ratios <- log(lows / x[-1])
  shares <- -expm1(shape * ratios)
  centres <- -x[-1] * shape / (shape + 1) * expm1((shape + 1) * ratios) / shares
  logs <- shape * log(x[-1] / shape) + log(shares) - (centres - shape)
  cells <- exp(logs - max(logs))
  upper <- (centres - lows) / step
  tabulated(c(cells * (1 - upper), 0) + c(0, cells * upper), shape * scale, sqrt(shape) * scale)
}

read_gamma <- function(given) {
  keys <- read_keys(given, c("distribution", "mean", "sd"), "demand.")
  mean <- read_number(keys, "demand.mean", 1e-12, 1e15)
  scale <- read_number(keys, "demand.sd", 1e-12, 1e15)^2 / mean
  function(time) if (time > 0) gamma_law(mean * time / scale, scale) else no_demand()
}

read_exponential <- function(given) {
  keys <- read_keys(given, c("distribution", "mean"), "demand.")
  mean <- read_number(keys, "demand.mean", 1e-12, 1e15)
  function(time) if (time > 0) gamma_law(time, mean) else no_demand()
}
