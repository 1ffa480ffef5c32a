# Cost functions and their levels.

"A cost is its slope, and the value at 0 of the line that it approaches on the right."
struct Cost
    slope::Curve
    intercept::Float64
end

"g on one side of a level, and 0 on the other."
function cut_at(g, level, kept, ending)
    y = merged(filter(kept, g.y), [before(level), level])
    return Curve(y, sampled(g, y) .* kept.(y), sampled(g, y, g.sizes) .* kept.(y), ending)
end

is_zero_from(g, level) = level == Inf || (level >= g.ending && g.values[end] == 0)

"g where y < level, and 0 elsewhere."
function below(g, level)
    is_zero_from(g, level) && return g
    return level == -Inf ? constant(0) : cut_at(g, level, <(float(level)), level)
end

"g where y >= level, and 0 elsewhere."
function above(g, level)
    is_zero_from(g, level) && return constant(0)
    return level == -Inf ? g : cut_at(g, level, >=(float(level)), max(level, g.ending))
end

"The least y at which a rising slope is not negative."
function minimiser(g)
    g.values[1] >= 0 && return -Inf
    g.values[end] < 0 && return Inf
    return g.values[end] == 0 ? g.ending : crossing(g)
end

function convex(g, level, stage)
    insist(all(isfinite, g.sizes), "steps", "the cost overflows at stage $stage")
    insist(is_rising(g), "steps", "the cost that $level minimises is not convex at stage $stage")
    return g
end

far_slope(G, side) = side < 0 ? G.slope.values[1] : G.slope.values[end]

"G(y). At an infinite y it is a number that any finite formula cancels."
function cost_at(G, y)
    isinf(y) && return y > 0 ? G.intercept : 0.0
    return G.intercept + far_slope(G, 1) * y + area_from(G.slope, float(y))
end

"The intercept of G(min(y + x, s))."
capped(G, s, x) = s == Inf ? G.intercept + far_slope(G, 1) * x : cost_at(G, s)

"The intercept of G(max(y + x, s))."
floored(G, s, x) = s == Inf ? G.intercept : G.intercept + far_slope(G, 1) * x

"G up to a ceiling that no position passes, and its tangent beyond."
function straightened(G, ceiling)
    g = G.slope
    ceiling >= g.y[end] && return G
    y = vcat(g.y[g.y.<ceiling], [ceiling])
    slope = Curve(y, sampled(g, y), sampled(g, y, g.sizes), min(ceiling, g.ending))
    return Cost(slope, cost_at(G, ceiling) - slope.values[end] * ceiling)
end

"a - b, or 0 where only rounding error tells them apart."
net(a, b) = a == b || abs(a - b) <= 2e-13 * min(abs(a), abs(b)) ? 0.0 : float(a - b)

"The floor, of a whole number that rounding error may have lowered too."
round_down(x) = floor(x + min(1e-14 * abs(x), 1e-6))

round_up(x) = -round_down(-x)

function defined(formula)
    x = try
        formula()
    catch fault
        fault isa DomainError ? NaN : rethrow()
    end
    insist(isfinite(x), "steps", "the cost has no value; look for a division by 0, or a root or log below 0")
    return x
end

function checked_time(time)
    insist(time >= 0, "steps", "demand has no law over a time of $time")
    return time
end
