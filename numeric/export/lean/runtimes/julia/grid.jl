# Continuous demand. A slope is linear between its points.

const STEPS_IN_A_DEVIATION = 500

"A sum of independent parts, each with masses at start, start + step, and so on."
struct Law
    parts::Vector{Tuple{Float64,Float64,Vector{Float64}}}
    mean::Float64
    variance::Float64
end

"A jump is a rise between two points that are all but equal."
before(level) = level - 1e-14 * abs(level) - 1e-30

function span(low, high, step)
    fits = high - low < 4e6 * step && max(-low, high) < 1e10 * step
    insist(fits, "demand", "its deviation over some time is too small for a grid")
    return [low + step * k for k in 0:floor(Int, (high - low) / step)+1]
end

"The discrete Fourier transform of x, padded with zeros to a power of two, n."
function fourier(x, n)
    a, b = vcat(complex(x), zeros(ComplexF64, n - length(x))), zeros(ComplexF64, n)
    roots, half, run = cis.(-2pi / n .* (0:n÷2-1)), n ÷ 2, 1
    while run < n
        for j in 0:run:half-1, k in 1:run
            u, w = a[j+k], a[j+k+half]
            b[2j+k], b[2j+k+run] = u + w, (u - w) * roots[j+1]
        end
        a, b, run = b, a, 2run
    end
    return a
end

"The curve E[g(y - X)], where X has this law."
function expect(g, law)
    g.ending == -Inf && return g
    for (start, step, masses) in law.parts
        # Averages over cells, unlike samples, keep a jump in its place.
        edges, m = span(varying(g)..., step), length(masses)
        y = merged(edges, g.y[edges[1].<g.y.<edges[end]])
        values, cells = sampled(g, y), zeros(length(edges) - 1)
        for k in 1:length(y)-1
            cells[searchsortedlast(edges, y[k])] += (y[k+1] - y[k]) * (values[k] + values[k+1]) / 2
        end
        row = vcat(fill(g.values[1], m - 1), cells ./ diff(edges), fill(g.values[end], m - 1))
        n = nextpow(2, length(row))
        circular = real(fourier(conj(fourier(row, n) .* fourier(masses, n)), n)) / n
        row = vcat([g.values[1]], circular[m:length(row)], [g.values[end]])
        y = edges[1] + start .+ step .* (collect(eachindex(row)) .- 1.5)
        g = Curve(y, row, fill(maximum(g.sizes), length(y)), Inf)
    end
    return g
end

function crossing(g)
    k = findfirst(>=(0), g.values)
    resolved = min(-g.values[1], g.values[end]) > 1e-9 * g.sizes[k]
    insist(resolved, "backorder_cost", "the costs are too far apart for a grid")
    g.y[k-1] >= before(g.y[k]) && return g.y[k]
    return g.y[k] - (g.y[k] - g.y[k-1]) * g.values[k] / (g.values[k] - g.values[k-1])
end

function area_from(g, y)
    points = vcat([y], g.y[g.y.>y]) .+ 0.0
    gaps = g.values[end] .- sampled(g, points)
    return sum(diff(points) .* (gaps[1:end-1] + gaps[2:end])) / 2
end

is_rising(g) = maximum(accumulate(max, g.values) - g.values) <= 1e-4 * maximum(g.sizes)

no_demand() = Law([], 0, 0)

summed(a, b) = Law(vcat(a.parts, b.parts), a.mean + b.mean, a.variance + b.variance)

deviation(law) = sqrt(law.variance)

"Weights that are one step apart, placed so that the mean is exact."
function tabulated(weights, mean, sd)
    insist(mean < 1e6 * sd, "demand.sd", "is too small beside the mean")
    masses, step = weights / sum(weights), sd / STEPS_IN_A_DEVIATION
    return Law([(mean - step * sum(masses .* (0:length(masses)-1)), step, masses)], mean, sd^2)
end

function read_normal(given)
    keys = read_keys(given, ["distribution", "mean", "sd"], "demand.")
    mean = read_number(keys, "demand.mean", 1e-12, 1e15)
    sd = read_number(keys, "demand.sd", 1e-12, 1e15)
    bell = exp.(-span(-8.5, 8.5, 1 / STEPS_IN_A_DEVIATION) .^ 2 / 2)
    return time -> time > 0 ? tabulated(bell, mean * time, sd * sqrt(time)) : no_demand()
end

"Each cell's mass is split between its ends. The density may be infinite at 0."
function gamma_law(shape, scale)
    insist(shape < 1e9, "demand.sd", "is too small beside the mean; use normal")
    reach, step = sqrt(74 * shape), sqrt(shape) / STEPS_IN_A_DEVIATION
    x = span(max(shape - reach, 0), shape + reach + 37, step)
    lows, highs = x[1:end-1], x[2:end]
    ratios = log.(lows ./ highs)
    shares = -expm1.(shape * ratios)
    centres = @. -highs * shape / (shape + 1) * expm1((shape + 1) * ratios) / shares
    logs = @. shape * log(highs / shape) + log(shares) - (centres - shape)
    cells, upper = exp.(logs .- maximum(logs)), (centres - lows) / step
    weights = vcat(cells .* (1 .- upper), [0.0]) + vcat([0.0], cells .* upper)
    return tabulated(weights, shape * scale, sqrt(shape) * scale)
end

function read_gamma(given)
    keys = read_keys(given, ["distribution", "mean", "sd"], "demand.")
    mean = read_number(keys, "demand.mean", 1e-12, 1e15)
    scale = read_number(keys, "demand.sd", 1e-12, 1e15)^2 / mean
    return time -> time > 0 ? gamma_law(mean * time / scale, scale) : no_demand()
end

function read_exponential(given)
    keys = read_keys(given, ["distribution", "mean"], "demand.")
    mean = read_number(keys, "demand.mean", 1e-12, 1e15)
    return time -> time > 0 ? gamma_law(float(time), mean) : no_demand()
end
