# Checks an instance's keys, and turns them into numbers.

refuse(key, cause) = throw(ArgumentError("$key: $cause"))

insist(holds, key, cause) = holds || refuse(key, cause)

is_list(value) = value isa Union{AbstractVector,Tuple}

"The entries that are not `nothing`, each under its full name."
function read_keys(given, known, prefix="", defaults=())
    insist(given isa AbstractDict, isempty(prefix) ? "instance" : chop(prefix), "must be a Dict")
    found = Dict{String,Any}(defaults)
    for (key, value) in given
        insist(key isa AbstractString, "$prefix$key", "a key must be a string")
        key in known || refuse("$prefix$key", "unknown key; use " * join(known, ", "))
        value === nothing || (found[prefix*key] = value)
    end
    return found
end

function read_number(keys, key, low, high, whole=false)
    x = get(keys, key, nothing)
    insist(x !== nothing, key, "this key is required")
    if !(x isa Real && !(x isa Bool) && low <= x <= high && (!whole || isinteger(x)))
        kind = whole ? "whole number" : "number"
        refuse(key, "must be a $kind from $low to $high, not " * first(repr(x), 40))
    end
    return whole ? Int(x) : Float64(x)
end

"A word's place among the words, counting from 0."
function read_word(keys, key, words...)
    tidy(word) = filter(!in(" _-"), lowercase(string(word)))
    place = findfirst(word -> tidy(word) == tidy(keys[key]), words)
    place === nothing && refuse(key, "must be " * join(words, " or ") * ", not " * first(repr(keys[key]), 40))
    return place - 1
end

"One value stands for every entry."
function read_list(read, keys, key, count, limits...)
    given = get(keys, key, nothing)
    values = is_list(given) ? given : fill(given, count)
    length(values) == count || refuse(key, "has $(length(values)) entries, and needs $count")
    return [read(Dict{String,Any}(key => value), key, limits...) for value in values]
end

"The number of stages, and the echelon holding rates."
function read_stages(keys, lists...)
    key = haskey(keys, "local_holding") ? "local_holding" : "holding"
    insist(haskey(keys, "holding") == (key == "holding"), "holding", "give either this key or local_holding")
    lengths = [length(keys[name]) for name in (key, lists...) if is_list(get(keys, name, nothing))]
    isempty(lengths) || get!(keys, "stages", first(lengths))
    count = read_number(keys, "stages", 1, 5000, true)
    rates = read_list(read_number, keys, key, count, 0, 1e15)
    key == "holding" || (rates -= vcat(rates[2:end], [0.0]))
    insist(minimum(rates) >= 0, key, "must not rise from one stage to the next")
    return count, rates
end

"Whole amounts, and their chances, which are equal unless `weighted`."
function read_table(keys, key, weighted=true)
    insist(is_list(get(keys, key, nothing)) && !isempty(keys[key]), key, "must be a vector of whole numbers")
    count, name = length(keys[key]), "demand.probabilities"
    values = float(read_list(read_number, keys, key, count, 0, 1e15, true))
    insist(!weighted || is_list(get(keys, name, nothing)), name, "must be a vector")
    chances = weighted ? read_list(read_number, keys, name, count, 0, 1) : fill(1 / count, count)
    insist(abs(sum(chances) - 1) <= 1e-9, name, "must sum to 1")
    insist(sum(values .* chances) > 0, key, "demand is always zero")
    return values[chances.>0], chances[chances.>0] / sum(chances)
end

"A function that gives the law of demand over a time."
function read_demand(given, laws)
    insist(given isa AbstractDict, "demand", "must be a Dict with a distribution")
    key = "demand.distribution"
    place = read_word(Dict{String,Any}(key => get(given, "distribution", nothing)), key, first.(laws)...)
    return last(laws[place+1])(given)
end

"For each stage, what reaches it after 1, 2, ... periods."
function read_pipeline(keys, lead_times, whole)
    key, cause = "initial_pipeline", "must have a vector for each stage"
    is_nothing(value) = value === nothing || value === 0 || (is_list(value) && isempty(value))
    rows = is_nothing(get(keys, key, nothing)) ? fill(0, length(lead_times)) : keys[key]
    insist(is_list(rows) && length(rows) == length(lead_times), key, cause)
    return map(collect(rows), lead_times) do row, lead_time
        is_nothing(row) && return Float64[]
        insist(is_list(row), key, cause)
        amounts = read_list(read_number, Dict{String,Any}(key => row), key, length(row), 0, 1e7, whole)
        insist(all(iszero, amounts[lead_time+1:end]), key, "nothing can take longer than the lead time")
        amounts
    end
end
