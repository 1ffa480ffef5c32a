% Checks an instance's keys, and turns them into numbers.

function refuse(key, cause)
    error('echelonic:input', '%s: %s', key, cause);
end

function insist(holds, key, cause)
    if ~holds
        refuse(key, cause);
    end
end

function keys = read_keys(given, known, prefix, keys)
    % Adds the fields that are not empty to the defaults in keys.
    place = regexprep(prefix, '\.$', '');
    if isempty(place)
        place = 'instance';
    end
    insist(isstruct(given) && isscalar(given), place, 'must be one struct');
    names = fieldnames(given);
    for n = 1:numel(names)
        insist(any(strcmp(names{n}, known)), [prefix, names{n}], ['unknown key; use ', strjoin(known, ', ')]);
        if ~isempty(given.(names{n}))
            keys.(names{n}) = given.(names{n});
        end
    end
end

function value = given_as(keys, key)
    % A key such as demand.mean is the field mean.
    name = regexprep(key, '.*\.', '');
    insist(isfield(keys, name), key, 'this key is required');
    value = keys.(name);
end

function x = checked_number(x, key, low, high, whole)
    fits = isnumeric(x) && isreal(x) && isscalar(x) && low <= x && x <= high;
    kind = 'number';
    if nargin > 4 && whole
        fits = fits && x == floor(x);
        kind = 'whole number';
    end
    insist(fits, key, sprintf('must be a %s from %g to %g', kind, low, high));
    x = full(double(x));
end

function place = checked_word(word, key, varargin)
    % The place of a word among the words, counting from 0.
    place = [];
    if (ischar(word) && size(word, 1) == 1) || (isstring(word) && isscalar(word))
        place = find(strcmpi(regexprep(char(word), '[ _-]', ''), regexprep(varargin, '[ _-]', ''))) - 1;
    end
    insist(isscalar(place), key, ['must be ', strjoin(varargin, ' or ')]);
end

function x = read_number(keys, key, varargin)
    x = checked_number(given_as(keys, key), key, varargin{:});
end

function place = read_word(keys, key, varargin)
    place = checked_word(given_as(keys, key), key, varargin{:});
end

function cells = entries(value)
    if iscell(value)
        cells = value;
    elseif ischar(value) || ~isvector(value)
        cells = {value};
    else
        cells = num2cell(value);
    end
    cells = reshape(cells, 1, []);
end

function values = read_list(check, keys, key, count, varargin)
    % One value stands for every entry.
    cells = entries(given_as(keys, key));
    cause = sprintf('has %d entries, and needs %d', numel(cells), count);
    insist(any(numel(cells) == [1, count]), key, cause);
    values = cellfun(@(x) check(x, key, varargin{:}), cells) + zeros(1, count);
end

function [count, rates] = read_stages(keys, varargin)
    % The number of stages, and the echelon holding rates.
    names = {'holding', 'local_holding'};
    insist(sum(isfield(keys, names)) == 1, 'holding', 'give either this key or local_holding');
    key = names{isfield(keys, names)};
    if ~isfield(keys, 'stages')
        lists = [{key}, varargin];
        keys.stages = max([1, cellfun(@(name) numel(entries(keys.(name))), lists(isfield(keys, lists)))]);
    end
    count = read_number(keys, 'stages', 1, 5000, true);
    rates = read_list(@checked_number, keys, key, count, 0, 1e15);
    rates = rates - [rates(2:end), 0] * isfield(keys, 'local_holding');
    insist(all(rates >= 0), key, 'must not rise from one stage to the next');
end

function [values, chances] = read_table(keys, key, weighted)
    % Whole amounts, and their chances, which are equal unless weighted.
    count = numel(given_as(keys, key));
    values = read_list(@checked_number, keys, key, count, 0, 1e15, true);
    name = 'demand.probabilities';
    chances = ones(1, count) / count;
    if weighted
        insist(numel(given_as(keys, name)) == count, name, sprintf('needs %d entries', count));
        chances = read_list(@checked_number, keys, name, count, 0, 1);
    end
    insist(abs(sum(chances) - 1) <= 1e-9, name, 'must sum to 1');
    insist(any(values .* chances), key, 'demand is always zero');
    values = values(chances > 0);
    chances = chances(chances > 0) / sum(chances);
end

function demand = read_demand(given, laws)
    % A function that gives the law of demand over a time.
    insist(isstruct(given) && isscalar(given), 'demand', 'must be one struct with a distribution');
    % The elements of a struct array have one another's fields, left empty.
    names = fieldnames(given);
    given = rmfield(given, names(structfun(@isempty, given)));
    names = fieldnames(laws);
    read = laws.(names{read_word(given, 'demand.distribution', names{:}) + 1});
    demand = read(given);
end

function rows = read_pipeline(keys, lead_times, whole)
    % For each stage, what reaches it after 1, 2, ... periods. A matrix has a row for each stage.
    key = 'initial_pipeline';
    rows = cell(size(lead_times));
    if isfield(keys, key) && ~isequal(keys.(key), 0)
        rows = keys.(key);
    end
    if isnumeric(rows)
        rows = num2cell(rows, 2);
    end
    insist(iscell(rows) && numel(rows) == numel(lead_times), key, 'must have a row or a cell for each stage');
    for i = find(~cellfun(@isempty, reshape(rows, 1, [])))
        rows{i} = cellfun(@(x) checked_number(x, key, 0, 1e7, whole), entries(rows{i}));
        insist(~any(rows{i}(lead_times(i) + 1:end)), key, 'nothing can take longer than the lead time');
    end
end

function x = entry(values, i, outside)
    x = outside;
    if i >= 1 && i <= numel(values)
        x = values(i);
    end
end

function x = either(condition, if_so, if_not)
    % A choice within an expression. Only the function that is chosen runs.
    if condition
        x = if_so();
    else
        x = if_not();
    end
end
