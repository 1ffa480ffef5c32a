"""What every back end must meet. Expected values are SciPy's, for the same law."""

from math import inf

import pytest
from scipy import stats

from _echelonic.numeric.arithmetic.floats import Arithmetic
from _echelonic.numeric.arithmetic.precise import PreciseArithmetic
from _echelonic.numeric.curves.grid import Grid
from _echelonic.numeric.curves.lattice import Lattice
from _echelonic.numeric.curves.protocol import Cost, Position
from _echelonic.numeric.demand.gamma import Gamma
from _echelonic.numeric.demand.poisson import Poisson

POISSON, ERLANG = Poisson(mean=4), Gamma(mean=4, sd=2)
# Each back end, with its demand over time t and the accuracy expected of it.
BACKENDS = {
    "lattice": (lambda: Lattice(Arithmetic(10), POISSON, 1), lambda t: stats.poisson(4 * t), 1e-12),
    "precise lattice": (
        lambda: POISSON.precise_backend(PreciseArithmetic(30)),
        lambda t: stats.poisson(4 * t),
        1e-12,
    ),
    "grid": (lambda: Grid(Arithmetic(10), ERLANG, 0.004), lambda t: stats.gamma(4 * t), 1e-5),
    "erlang": (lambda: ERLANG.precise_backend(PreciseArithmetic(30)), lambda t: stats.gamma(4 * t), 1e-8),
}


@pytest.fixture(params=BACKENDS)
def setting(request):
    make, law, accuracy = BACKENDS[request.param]
    return make(), law, lambda found, expected: float(found) == pytest.approx(expected, abs=accuracy)


def shortage(law, level):
    return law.expect(lambda x: x - level, lb=level)


def test_an_expected_cut_is_a_tail_probability_and_demands_add_up(setting):
    backend, law, close = setting
    tail = backend.one.below(0).expect(backend.demand(1)).expect(backend.demand(2))
    assert all(close(tail.at(y), law(3).sf(y)) for y in (-1, 3, 12, 19))
    assert (tail.left, tail.right) == (1, 0) and tail.points > 0


def test_the_two_sides_of_a_cut_add_up_to_the_curve(setting):
    backend, law, close = setting
    rising = backend.one.above(0).expect(backend.demand(1)) * 3 - 1
    below, above = rising.below(5), rising.above(5)
    for y in (2, 5, 8):
        value = 3 * law(1).cdf(y) - 1
        assert close(below.at(y), value * (y < 5)) and close(above.at(y), value * (y >= 5))
        assert close((below + above).at(y), value)
    assert rising.is_rising() and not below.is_rising()
    assert rising.below(inf) is rising and rising.above(-inf) is rising


def test_a_newsvendor_has_its_quantile_and_its_cost(setting):
    backend, law, close = setting
    demand, cost_of = backend.demand(2), lambda y: y - 8 + 10 * shortage(law(2), y)
    cost = Cost(backend.one.below(0).expect(demand) * -10 + 1, -demand.mean)
    assert close(cost.slope.level(), law(2).ppf(0.9)) and close(demand.quantile(0.9), law(2).ppf(0.9))
    assert all(close(cost.at(y), cost_of(y)) for y in (0, 7, 12, 7))
    assert close(cost.straightened(9).at(6), cost_of(6))


def test_a_level_is_infinite_where_the_slope_never_changes_sign(setting):
    backend, _, _ = setting
    tail = backend.one.below(0).expect(backend.demand(1))
    assert [(slope - tail).level() for slope in (1, 0, -1)] == [-inf, inf, inf]
    assert [backend.demand(1).tail_quantile(p) for p in (1, -0.5)] == [-inf, inf]


def test_a_position_less_demand_has_its_shortfall(setting):
    backend, law, close = setting
    stock = Position.fixed(backend, 9).at_most(6).minus(backend.demand(1))
    assert close(stock.mean, 2) and close(stock.covered(), law(1).cdf(6))
    assert close(stock.shortfall(), shortage(law(1), 6))


def test_roots_are_the_outermost_of_a_curve_that_rises_and_falls(setting):
    backend, law, close = setting
    steps = backend.one.above(0) * 2 - backend.one.above(40) * 2 + backend.one.above(80) * 2
    wave = steps.expect(backend.demand(1)) - 1
    median = law(1).ppf(0.5)
    assert close(wave.first_root(), median) and close(wave.last_root(), 80 + median)
    assert (wave - 2).first_root() == inf == (wave - 2).last_root()
    assert (wave + 2).first_root() == -inf == (wave + 2).last_root()
    assert (steps - 1).first_root() == 0 and (steps - 1).last_root() == 80


def test_a_brief_crossing_is_not_missed(setting):
    backend, law, _ = setting
    bump = (backend.one.above(0) - backend.one.above(1)).expect(backend.demand(1))
    points = [n / 100 for n in range(1000)]
    heights = [law(1).cdf(y) - law(1).cdf(y - 1) for y in points]
    level = 0.999 * max(heights)
    above = [y for y, height in zip(points, heights, strict=True) if height >= level]
    assert above[0] - 0.01 <= (bump - level).first_root() <= above[0]
    assert above[-1] <= (level - bump).last_root() <= above[-1] + 0.0100001


def test_a_tie_counts_against_both_roots(setting):
    backend, _, _ = setting
    number = backend.arithmetic.number
    plateau = backend.one.above(0) * number(0.1) + backend.one.above(5) - number(0.3) + number(0.2)
    assert (plateau.first_root(), plateau.last_root()) == (0, 5)
