% Slopes, whatever the demand.

function g = new_curve(y, table, ending)
    % A curve is constant beyond its points y, and exactly so from its ending. The first row of the
    % table holds its values, and the second the size of the terms that went into each. A value
    % within rounding error of 0 is 0, so a tie takes the least level.
    table(1, abs(table(1, :)) <= 1e-13 * table(2, :)) = 0;
    g = struct('y', y, 'table', table, 'ending', ending);
end

function g = constant(c)
    g = new_curve(0, [c; abs(c)], -Inf);
end

function table = sampled(g, y)
    % Linear interpolation at rising points y. A stable sort counts the points of g up to each.
    [~, order] = sort([g.y, y]);
    k = max(find(order > numel(g.y)) - (1:numel(y)), 1);
    next = min(k + 1, numel(g.y));
    share = max(y - g.y(k), 0) ./ (g.y(next) - g.y(k));
    share(next == k) = 0;
    table = g.table(:, k) + [share; share] .* (g.table(:, next) - g.table(:, k));
end

function total = added(f, g)
    y = unique([f.y, g.y]);
    a = sampled(f, y);
    b = sampled(g, y);
    values = a(1, :) + b(1, :);
    total = new_curve(y, [values; max([a(2, :); b(2, :); abs(values)], [], 1)], max(f.ending, g.ending));
end

function g = scaled(g, c)
    if c == 0
        g = constant(0);
    else
        g.table = [g.table(1, :) * c; g.table(2, :) * abs(c)];
    end
end

function [first, last] = varying(g)
    % The points beyond which g is constant, to rounding error.
    differs = @(limit) abs(g.table(1, :) - limit) > 1e-14 * g.table(2, :);
    first = g.y(max([find(differs(g.table(1, 1)), 1) - 1, 1]));
    last = max(first, g.y(min([find(differs(g.table(1, end)), 1, 'last') + 1, numel(g.y)])));
end

function value = value_at(g, y)
    table = sampled(g, y);
    value = table(1);
end

function average = mean_of(law)
    average = law.mean;
end
