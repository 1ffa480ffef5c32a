% Continuous demand. A slope is linear between its points.

function count = steps_in_a_deviation()
    count = 500;
end

function y = before(level)
    % A jump is a rise between two points that are all but equal.
    y = level - 1e-14 * abs(level) - 1e-30;
end

function y = span(first, last, step)
    fits = last - first < 4e6 * step && max(-first, last) < 1e10 * step;
    insist(fits, 'demand', 'its deviation over some time is too small for a grid');
    y = first + step * (0:floor((last - first) / step) + 1);
end

function g = expect(g, law)
    % The curve E[g(y - X)], where X has this law.
    for p = 1:numel(law.parts) * (g.ending > -Inf)
        part = law.parts{p};
        % Averages over cells, unlike samples, keep a jump in its place.
        [first, last] = varying(g);
        edges = span(first, last, part.step);
        y = unique([edges, g.y(edges(1) < g.y & g.y < edges(end))]);
        table = sampled(g, y);
        strips = diff(y) .* (table(1, 1:end - 1) + table(1, 2:end)) / 2;
        cells = full(sparse(1, cumsum(ismember(y(1:end - 1), edges)), strips)) ./ diff(edges);
        m = numel(part.masses);
        row = [g.table(1, 1) * ones(1, m - 1), cells, g.table(1, end) * ones(1, m - 1)];
        n = 2^nextpow2(numel(row));
        circular = real(ifft(fft(row, n) .* fft(part.masses, n)));
        row = [g.table(1, 1), circular(m:numel(row)), g.table(1, end)];
        y = edges(1) + part.first + part.step * ((1:numel(row)) - 1.5);
        g = new_curve(y, [row; max(g.table(2, :)) * ones(size(row))], Inf);
    end
end

function y = crossing(g)
    values = g.table(1, :);
    k = find(values >= 0, 1);
    resolved = min(-values(1), values(end)) > 1e-9 * g.table(2, k);
    insist(resolved, 'backorder_cost', 'the costs are too far apart for a grid');
    y = g.y(k);
    if g.y(k - 1) < before(y)
        y = y - (y - g.y(k - 1)) * values(k) / (values(k) - values(k - 1));
    end
end

function total = area_from(g, y)
    points = [y, g.y(g.y > y)];
    table = sampled(g, points);
    gaps = g.table(1, end) - table(1, :);
    total = sum((points(2:end) - points(1:end - 1)) .* (gaps(1:end - 1) + gaps(2:end))) / 2;
end

function rises = is_rising(g)
    rises = all(cummax(g.table(1, :)) - g.table(1, :) <= 1e-4 * max(g.table(2, :)));
end

function law = new_law(parts, average, variance)
    % A sum of independent parts, each with masses at first, first + step, and so on.
    law = struct('parts', {parts}, 'mean', average, 'variance', variance);
end

function law = no_demand()
    law = new_law({}, 0, 0);
end

function law = summed(a, b)
    law = new_law([a.parts, b.parts], a.mean + b.mean, a.variance + b.variance);
end

function sd = deviation(law)
    sd = sqrt(law.variance);
end

function law = tabulated(weights, average, sd)
    % Weights that are one step apart, placed so that the mean is exact.
    insist(average < 1e6 * sd, 'demand.sd', 'is too small beside the mean');
    masses = weights / sum(weights);
    step = sd / steps_in_a_deviation();
    first = average - step * sum(masses .* (0:numel(masses) - 1));
    law = new_law({struct('first', first, 'step', step, 'masses', masses)}, average, sd^2);
end

function demand = read_normal(given)
    keys = read_keys(given, {'distribution', 'mean', 'sd'}, 'demand.', struct());
    average = read_number(keys, 'demand.mean', 1e-12, 1e15);
    sd = read_number(keys, 'demand.sd', 1e-12, 1e15);
    bell = exp(-span(-8.5, 8.5, 1 / steps_in_a_deviation()).^2 / 2);
    demand = @(time) normal_law(bell, average * time, sd * sqrt(time));
end

function law = normal_law(bell, average, sd)
    law = no_demand();
    if sd > 0
        law = tabulated(bell, average, sd);
    end
end

function law = gamma_law(shape, scale)
    % The mass of each cell is split between its ends. The density may be infinite at 0.
    insist(shape < 1e9, 'demand.sd', 'is too small beside the mean; use normal');
    law = no_demand();
    if shape > 0
        step = sqrt(shape) / steps_in_a_deviation();
        x = span(max(shape - sqrt(74 * shape), 0), shape + sqrt(74 * shape) + 37, step);
        ratios = log(x(1:end - 1) ./ x(2:end));
        shares = -expm1(shape * ratios);
        centres = -x(2:end) * shape / (shape + 1) .* expm1((shape + 1) * ratios) ./ shares;
        logs = shape * log(x(2:end) / shape) + log(shares) - (centres - shape);
        cells = exp(logs - max(logs));
        onward = (centres - x(1:end - 1)) / step;
        weights = [cells .* (1 - onward), 0] + [0, cells .* onward];
        law = tabulated(weights, shape * scale, sqrt(shape) * scale);
    end
end

function demand = read_gamma(given)
    keys = read_keys(given, {'distribution', 'mean', 'sd'}, 'demand.', struct());
    average = read_number(keys, 'demand.mean', 1e-12, 1e15);
    scale = read_number(keys, 'demand.sd', 1e-12, 1e15)^2 / average;
    demand = @(time) gamma_law(average * time / scale, scale);
end

function demand = read_exponential(given)
    keys = read_keys(given, {'distribution', 'mean'}, 'demand.', struct());
    average = read_number(keys, 'demand.mean', 1e-12, 1e15);
    demand = @(time) gamma_law(time, average);
end
