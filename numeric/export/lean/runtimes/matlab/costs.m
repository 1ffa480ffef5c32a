% Cost functions and their levels.

function G = new_cost(slope, intercept)
    % A cost is its slope, and the value at 0 of the line that it approaches on the right.
    G = struct('slope', slope, 'intercept', intercept);
end

function zero = is_zero_from(g, level)
    zero = level == Inf || (level >= g.ending && g.table(1, end) == 0);
end

function g = below(g, level)
    % g where y < level, and 0 elsewhere.
    if level == -Inf
        g = constant(0);
    elseif ~is_zero_from(g, level)
        y = unique([g.y(g.y < level), before(level), level]);
        g = new_curve(y, [sampled(g, y(1:end - 1)), [0; 0]], level);
    end
end

function g = above(g, level)
    % g where y >= level, and 0 elsewhere.
    if is_zero_from(g, level)
        g = constant(0);
    elseif level > -Inf
        y = [level, g.y(g.y > level)];
        g = new_curve([before(level), y], [[0; 0], sampled(g, y)], max(level, g.ending));
    end
end

function y = minimiser(g)
    % The least y at which a rising slope is not negative.
    if g.table(1, 1) >= 0
        y = -Inf;
    elseif g.table(1, end) < 0
        y = Inf;
    elseif g.table(1, end) == 0
        y = g.ending;
    else
        y = crossing(g);
    end
end

function g = convex(g, level, stage)
    insist(all(isfinite(g.table(:))), 'steps', sprintf('the cost overflows at stage %d', stage));
    cause = sprintf('the cost that %s minimises is not convex at stage %d', level, stage);
    insist(is_rising(g), 'steps', cause);
end

function slope = far_slope(G, side)
    if side < 0
        slope = G.slope.table(1, 1);
    else
        slope = G.slope.table(1, end);
    end
end

function cost = cost_at(G, y)
    % G(y). At an infinite y it is a number that any finite formula cancels.
    if isinf(y)
        cost = G.intercept * (y > 0);
    else
        cost = G.intercept + far_slope(G, 1) * y + area_from(G.slope, y);
    end
end

function intercept = capped(G, s, x)
    % The intercept of G(min(y + x, s)).
    if s == Inf
        intercept = G.intercept + far_slope(G, 1) * x;
    else
        intercept = cost_at(G, s);
    end
end

function intercept = floored(G, s, x)
    % The intercept of G(max(y + x, s)).
    intercept = G.intercept + far_slope(G, 1) * x * (s < Inf);
end

function G = straightened(G, ceiling)
    % G up to a ceiling that no position passes, and its tangent beyond.
    g = G.slope;
    if ceiling < g.y(end)
        y = [g.y(g.y < ceiling), ceiling];
        slope = new_curve(y, sampled(g, y), min(ceiling, g.ending));
        G = new_cost(slope, cost_at(G, ceiling) - slope.table(1, end) * ceiling);
    end
end

function difference = net(a, b)
    % a - b, or 0 where only rounding error tells them apart.
    difference = a - b;
    if a == b || abs(difference) <= 2e-13 * min(abs(a), abs(b))
        difference = 0;
    end
end

function n = round_down(x)
    % The floor, of a whole number that rounding error may have lowered too.
    n = floor(x + min(1e-14 * abs(x), 1e-6));
end

function n = round_up(x)
    n = -round_down(-x);
end

function x = defined(x)
    cause = 'the cost has no value; look for a division by 0, or a root or log below 0';
    insist(isreal(x) && isfinite(x), 'steps', cause);
end

function time = checked_time(time)
    insist(time >= 0, 'steps', sprintf('demand has no law over a time of %g', time));
end
