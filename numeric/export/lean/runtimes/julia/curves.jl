# Slopes, whatever the demand.

"""
A curve is constant beyond its points `y`, and exactly so from `ending`. `sizes` are those of the terms
that went into its values. A value within rounding error of 0 is 0, so a tie takes the least level.
"""
struct Curve
    y::Vector{Float64}
    values::Vector{Float64}
    sizes::Vector{Float64}
    ending::Float64
    Curve(y, values, sizes, ending) = new(y, values .* (abs.(values) .> 1e-13 .* sizes), sizes, ending)
end

constant(c) = Curve([0.0], [Float64(c)], [Float64(abs(c))], -Inf)

"Linear interpolation in a `row` of g."
function sampled(g, y, row=g.values)
    return map(y) do x
        k = searchsortedlast(g.y, x)
        0 < k < length(row) || return row[max(k, 1)]
        row[k] + (x - g.y[k]) / (g.y[k+1] - g.y[k]) * (row[k+1] - row[k])
    end
end

"The distinct points, in order. Adding 0 removes the sign of a zero."
merged(a, b) = unique!(sort!(vcat(a, b) .+ 0.0))

function added(f, g)
    y = merged(f.y, g.y)
    values = sampled(f, y) + sampled(g, y)
    sizes = max.(sampled(f, y, f.sizes), sampled(g, y, g.sizes), abs.(values))
    return Curve(y, values, sizes, max(f.ending, g.ending))
end

scaled(g, c) = c == 0 ? constant(0) : Curve(g.y, g.values * c, g.sizes * abs(c), g.ending)

"The points beyond which g is constant, to rounding error."
function varying(g)
    differs(limit) = abs.(g.values .- limit) .> 1e-14 .* g.sizes
    left = something(findfirst(differs(g.values[1])), 1)
    right = something(findlast(differs(g.values[end])), length(g.y))
    return minmax(g.y[max(left - 1, 1)], g.y[min(right + 1, end)])
end

value_at(g, y) = only(sampled(g, [y + 0.0]))
