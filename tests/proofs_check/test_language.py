"""Demand, cost functions, y and the papers' own quantities in claims."""

from math import exp, log

import numpy as np
import pytest
from scipy import stats

import echelonic
from _echelonic.proofs_check.claims.base_stock.cases import EXACT_FORMS
from _echelonic.proofs_check.language.conjectures import stated
from echelonic import InputError, Model
from echelonic.notation import CostFunction, Demand, E, H, L, Min, b, h, i, per_stage, positive_part, y

POISSON = {"distribution": "poisson", "mean": 4}
CHAIN = {"backorder_cost": 9, "holding": [1, 0.5], "lead_time": [1, 0.5], "demand": POISSON}
ERLANG = CHAIN | {"lead_time": [1, 2], "demand": {"distribution": "exponential", "mean": 2}}
TABLE = {"distribution": "discrete", "values": [0, 2, 6], "probabilities": [0.2, 0.3, 0.5]}
TABULATED = CHAIN | {"lead_time": 1, "demand": TABLE}
# Stage 2 never orders, because R_2 = 0.5 (12 + 1 − 1) = 6 is less than h_2.
STALLED = CHAIN | {"backorder_cost": 1, "holding": [1, 10, 1], "lead_time": 1, "discount": 0.5}
BATCH = CHAIN | {"model": "batch", "fixed_cost": [1, 2], "batch_sizes": [3, 6]}
INTERVAL = CHAIN | {"model": "interval", "lead_time": 1, "fixed_cost": [1, 2], "intervals": [2, 4]}
DUAL = CHAIN | {"model": "dual-mode", "lead_time": 0, "discount": 0.9}
DUAL |= {"expedited_cost": [4, 3], "regular_cost": [1, 2]}
UNITS = np.arange(200)


def judged(claim, model=None, instances=20, **more):
    return echelonic.check(model=model, claim=claim, instances=instances, **more).claims[0]


def near(text, value):
    return f"abs({text} - ({float(value)!r})) < 1e-9"


def newsvendor(mean, holding, penalty, level):
    gap = level - UNITS
    return stats.poisson(mean).pmf(UNITS) @ (holding * gap.clip(0) + penalty * (-gap).clip(0))


def first_stage(level):
    """G_1 of CHAIN."""
    return newsvendor(4, 1, 9.5, level)


SIX, GAMMA = stats.poisson(6), stats.gamma(3, scale=2)


@pytest.mark.parametrize(
    ("instance", "claim"),
    [
        (CHAIN, "T[1] == 1 and T[2] == 1.5"),
        (CHAIN, near("P(D(T[2]) > 5)", SIX.sf(5))),
        (CHAIN, near("P(D(T[2]) >= 5)", SIX.sf(4))),
        (CHAIN, near("P(D(T[2]) < 5)", SIX.cdf(4))),
        (CHAIN, near("P(D(T[2]) <= 5)", SIX.cdf(5))),
        (CHAIN, near("P(5 < D(1.5))", SIX.sf(5)) + " and " + near("P(5 >= D(1.5))", SIX.cdf(5))),
        (CHAIN, near("P(D(1.5) >= 4.5)", SIX.sf(4)) + " and P(D(1.5) >= 4.5) == P(D(1.5) > 4.5)"),
        (CHAIN, "P(D(1) > inf) == P(D(1) >= inf) == P(D(1) < -inf) == 0 and P(D(1) < inf) == 1"),
        (CHAIN, "P(D(1) > sqrt(3)**2) == P(D(1) > 3) and P(D(1) >= sqrt(2)**2) == P(D(1) >= 2)"),
        (CHAIN, "P(D(0) > 0) == 0 and P(D(0) >= 0) == 1 and P(D(0.3 - 0.1 - 0.2) <= 0) == 1"),
        (CHAIN, f"quantile(D(1.5), 0.9) == tail_quantile(D(1.5), 0.1) == {SIX.ppf(0.9)}"),
        (CHAIN, "quantile(D(1), 0) == tail_quantile(D(1), 1) == tail_quantile(D(1), inf) == -inf"),
        (CHAIN, "quantile(D(1), 1) == quantile(D(1), 2) == tail_quantile(D(1), -1) == inf"),
        (TABULATED, "quantile(D(1), 0.5) == 2 and quantile(D(1), 0.51) == quantile(D(1), 1) == 6"),
        (TABULATED, "P(D(sqrt(2)**2) >= 12) == 0.25 and tail_quantile(D(2), 0) == 12"),
        (ERLANG, near("P(D(T[2]) > 4.5)", GAMMA.sf(4.5)) + " and P(D(3) > 4) == P(D(3) >= 4)"),
        (ERLANG, near("quantile(D(3), 0.9)", GAMMA.ppf(0.9))),
        (ERLANG, "P(D(0) >= 0) == 1 and P(D(0) > 0) == P(D(1) > inf) == 0"),
        (CHAIN, near("G[1](5)", first_stage(5)) + " and " + near("G[1](-3)", first_stage(-3))),
        (CHAIN, near("G[1](5.25)", 0.75 * first_stage(5) + 0.25 * first_stage(6))),
        (CHAIN, near("g[1](5)", first_stage(6) - first_stage(5)) + " and g[1](5.99) == g[1](5)"),
        (CHAIN, "g[1](inf) == 1 and g[1](-inf) == -9.5 and G[N](s[N]) == cost"),
        (ERLANG, near("g[1](3)", 1 - 10.5 * exp(-1.5)) + " and " + near("G[1](3)", 1 + 21 * exp(-1.5))),
        (ERLANG, "s[1] == 2 * log(10.5) and g[i](s[i]) == 0 and convex(G[i])"),
        (ERLANG | {"lead_time": 0}, "g[1](0) == g[1](0.3 - 0.1 - 0.2) == 1 and g[1](-1e-9) == -9.5"),
        (CHAIN, "R[1] == 10.5 and R[2] == 9.5 and A[2] == 1.5 and tau[2] == 2"),
        (CHAIN, f"sl[2] == {SIX.isf(1.5 / 10.5)} and su[2] == {SIX.isf(0.5 / 9.5)}"),
        (CHAIN, near("Cl[2](7)", 2 + newsvendor(6, 0.5, 9, 7))),
        (CHAIN, near("Cu[2](7)", 2 + newsvendor(6, 1.5, 9, 7))),
        (STALLED, "s[2] == -inf and G[2](0) > 0 and g[3](0) == alpha * h[3]"),
        (DUAL, "U[2] == 2.9 and S[2] == 2.5 and W[1] == 1 and C[2] == -1.1 and B[2, 1] == 0.7"),
        (DUAL, "A[2, 2] == 1.1 and A[2, 1] == U[0] == S[-1] == W[-5] == C[0] == 0"),
        (DUAL, near("gE[1](3)", 4 - 10.5 * stats.poisson(4).sf(3))),
        (BATCH, near("P(X[1] > 2)", stats.poisson(4).sf([3, 4, 5]).mean())),
        (BATCH, near("P(Y[2] <= -1)", SIX.cdf(np.arange(6)).mean()) + " and T[2] == tau[2] == 1.5"),
        (BATCH, near("G[1](2)", np.mean([first_stage(level) for level in (3, 4, 5)]))),
        (BATCH | {"information": "local"}, "g[i](r[i] - 1) < 0 <= g[i](r[i]) and p[1] == 9.5 and pi[2] == 2"),
        (INTERVAL, near("P(X[1] > 9)", stats.poisson([8, 12]).sf(9).mean()) + " and T[2] == 4"),
        (INTERVAL, near("Gl[1](9)", (newsvendor(8, 1, 9.5, 9) + newsvendor(12, 1, 9.5, 9)) / 2)),
        (CHAIN, near("log(3)", log(3)) + " and exp(log(7)) == 7 and exp(-inf) == 0 and log(inf) == inf"),
        (CHAIN, "floor(sqrt(3)**2) == ceil(sqrt(3)**2) == 3 and floor(-0.5) == -1 and ceil(-0.5) == 0"),
        (CHAIN, "floor(3 - 1e-40) == 2 and floor(-inf) == -inf and s[floor(1.5)] == s[1]"),
        (CHAIN, "(1 if b > 0 else 1 / 0) == 1 and (s[0] > 0 if b < 0 else b > 0)"),
        (CHAIN, "all(h[j] > 0 for j in range(1, N + 1)) and all(b < 0 for j in range(1, 1))"),
        (CHAIN, "not all(h[j] == 1 for j in range(1, N + 1))"),
        (CHAIN, "whole_units and nonnegative_demand"),
        (ERLANG, "not whole_units"),
    ],
)
def test_values(instance, claim):
    assert judged(claim, instance=instance).verdict == "holds"


@pytest.mark.parametrize(
    ("instance", "value"),
    [
        (CHAIN, "P(D(-1) > 0)"),
        (CHAIN, "P(D(inf) > 0)"),
        (TABULATED, "P(D(0.5) > 0)"),
        (ERLANG, "quantile(D(0.5), 0.5)"),
        (CHAIN, "quantile(D(1), 2) + quantile(D(1), 0)"),
        (CHAIN, "G[1](inf)"),
        (CHAIN, "Cl[1](-inf)"),
        (CHAIN, "g[0](1)"),
        (STALLED, "G[3](0)"),
        (DUAL, "A[1, 2]"),
        (DUAL, "U[3]"),
        (DUAL, "U[-0.5]"),
        (CHAIN, "log(0)"),
        (CHAIN, "log(-1)"),
        (CHAIN, "exp(exp(100))"),
        (CHAIN, "floor(" + "1.5**1000 * " * 30 + "1)"),
    ],
)
def test_what_has_no_value(instance, value):
    assert judged(f"{value} != 0.123", instance=instance).verdict == "undecided"


K = "(H[1] + b)"
# A theorem, with a gap for a term that tightens it.
THEOREMS = [
    ("base-stock", "s[i] <= tail_quantile(D(T[i]), h[i] / R[i]) - {}", "R[i] > h[i]"),
    ("base-stock", f"s[i] >= tail_quantile(D(T[i]), A[i] / {K}) + {{}}", None),
    ("base-stock", "s[i] <= s[i-1] + tail_quantile(D(L[i]), h[i] / R[i]) - {}", "R[i] > h[i]"),
    ("base-stock", "sl[i] + {} <= s[i] <= min(su[i], stildeu[i])", None),
    ("base-stock", "Cl[i](y) + {} <= G[i](y) <= Cu[i](y)", "alpha == 1"),
    ("base-stock", "g[i](y) >= h[i] - (H[i] + b) * P(D(T[i]) > y) + {}", "alpha == 1"),
    ("base-stock", "G[i](y) >= G[i](s[i]) + {}", None),
    ("base-stock", "g[i](y) == G[i](y + 1) - G[i](y) + {}", "whole_units"),
    ("dual-mode", f"sE[i] >= tail_quantile(D(1), U[i] / {K}) + {{}}", None),
    ("dual-mode", f"sR[i] <= tail_quantile(D(2), (alpha * C[i] - cR[i]) / (alpha * {K})) - {{}}", None),
    (
        "dual-mode",
        "sR[i] >= quantile(D(k + 1), B[i, k] / (alpha**k * S[i-k+1])) + {}",
        f"S[i-k+1] <= alpha**(i - k) * {K}",
    ),
    ("dual-mode", "gE[i](y) <= cE[i] - {} and gR[i](y) <= alpha * cE[i] - cR[i]", None),
    ("batch", "r[i] <= tail_quantile(Y[i], h[i] / (h[i] + p[i])) - {}", None),
    ("batch", "Gl[i](y) + pi[i] + {} <= G[i](y) <= Gu[i](y) + pi[i]", None),
    ("interval", "Gl[i](y) + pi[i] + {} <= G[i](y) <= Gu[i](y) + pi[i]", None),
    ("nonstationary", "G[i, t](y) >= G[i, t](s[i, t]) + {}", None),
]


@pytest.mark.parametrize(("model", "theorem", "given"), THEOREMS)
def test_a_theorem_holds_as_typed_and_fails_when_tightened(model, theorem, given):
    assert judged(theorem.format(0), model, 14, given=given).verdict == "holds"
    assert judged(theorem.format(1), model, 5, given=given).verdict == "refuted"


@pytest.mark.parametrize(
    ("model", "claim", "given", "verdict"),
    [
        ("base-stock", "convex(G[i]) and convex(Cl[i])", None, "holds"),
        ("dual-mode", "convex(GE[i]) and convex(GR[i])", None, "holds"),
        ("base-stock", "decreasing(g[i](y), b)", None, "holds"),
        ("base-stock", "increasing(g[i](y), b)", None, "refuted"),
        ("base-stock", "increasing(g[i](y), y)", None, "holds"),
        ("base-stock", "increasing(G[i](y), y)", "y >= s[i]", "holds"),
        ("base-stock", "increasing(G[i](y), y)", None, "refuted"),
        ("base-stock", "whole_units", None, "refuted"),
        ("base-stock", "s[i] == floor(s[i])", "whole_units", "holds"),
        ("base-stock", "s[i] > -inf", "all(R[j] > h[j] for j in range(1, N + 1)) and alpha == 1", "holds"),
        ("dual-mode", "T[i] == 0", None, "refuted"),
        ("assembly", "P(D(1) >= 0) == 1 and whole_units", None, "holds"),
        ("cyclic", "P(D(1) <= 0) == exp(-mu)", "mu < 50", "holds"),
        ("distribution", "whole_units and nonnegative_demand", None, "holds"),
    ],
)
def test_verdicts(model, claim, given, verdict):
    assert judged(claim, model, 12, given=given).verdict == verdict


@pytest.mark.parametrize("claim", ["y >= 0", "y != s[2] - 1", "y < 2 * s[2]", "y <= 1000000", "y > -500"])
def test_y_reaches_everywhere(claim):
    assert judged(claim, instance=CHAIN).verdict == "refuted"


def test_y_is_whole_for_whole_units_and_else_meets_fractions_and_levels():
    assert judged("y == floor(y)", instance=CHAIN).verdict == "holds"
    assert judged("y == floor(y) or y == s[1] or y == s[2]", instance=ERLANG).verdict == "refuted"
    example = judged("g[1](y) != 0", instance=ERLANG).counterexample
    assert float(example.at["y"]) == pytest.approx(2 * log(10.5))


def test_a_counterexample_gives_its_y_and_replays(cli):
    run = cli("check", "--claim", "g[i](y) >= 0", "--given", "y >= s[i] - 1", "--instances", 5, "--json")
    example = run.json["claims"][0]["counterexample"]
    assert example["at"] == {"y": echelonic.solve(example["instance"]).levels[example["stage"] - 1] - 1}
    again = judged("g[i](y) >= 0", given="y >= s[i] - 1", instance=example["instance"])
    assert dict(again.counterexample.at) == example["at"]


def test_all_names_the_term_that_fails():
    example = judged("all(h[j] >= 1 for j in range(1, N + 1))", instance=CHAIN).counterexample
    assert (float(example.left), example.right_name) == (0.5, "1, for j = 2")


@pytest.mark.parametrize(
    ("claim", "instance", "words"),
    [
        ("g[i](y) + g[j](y) + h[k] > -inf", CHAIN | {"holding": [1] * 12, "lead_time": 1}, "3 indices and y"),
        ("P(D(1e300) > 0) > 0", TABULATED, "times of up to"),
        (
            "sum(P(D(j) > 0) for j in range(1, 100)) > 0",
            ERLANG | {"demand": {"distribution": "gamma", "mean": 2, "sd": 1}},
            "need more than",
        ),
    ],
)
def test_too_much_work_is_refused(claim, instance, words):
    with pytest.raises(InputError, match=words):
        judged(claim, instance=instance)


def test_the_published_forms_keep_their_own_cost_bounds():
    stated(EXACT_FORMS, "Cl[i] <= C[i] <= Cu[i]")


def test_a_predicate_reads_the_new_names():
    def slope(v, i):
        return v.whole_units and v.g[i](v.y) == v.G[i](v.y + 1) - v.G[i](v.y) and v.T[i] <= 1.5

    assert judged(slope, instance=CHAIN).verdict == "holds"
    assert judged(lambda v: v.W[0] == 0 and v.A[2, 2] == 1.1, instance=DUAL).verdict == "holds"
    assert "y" in judged(lambda v: v.g[1](v.y) < 0, instance=CHAIN).counterexample.at
    with pytest.raises(InputError, match=r"only inside v\.P"):
        judged(lambda v: v.D(1) > 0, instance=CHAIN)


def own_model(name="F", level="s", rate="o"):
    """Stock above u earns a rebate, which bends the cost the wrong way."""
    F, o, u = CostFunction(name, level=level), per_stage(rate), per_stage("u")
    stock = y - Demand(L[i])
    cost = h[i] * stock - o[i] * positive_part(stock - u[i]) + F[i - 1](Min(stock, F.level[i - 1]))
    boundary = {F: (H[1] + b) * positive_part(-y)}
    return Model("rebate", steps={F: E(cost)}, boundary=boundary, parameters={"rebate": o, "limit": u})


def own_verdict(model, claim, **changes):
    return model.check(claim, instance=CHAIN | {"rebate": 0, "limit": 9} | changes).claims[0].verdict


def test_a_users_cost_function_has_its_name_and_a_slope():
    claim = near("F[1](5)", first_stage(5)) + " and f[1](y) == 1 - 10.5 * P(D(T[1]) > y) and convex(F[i])"
    assert own_verdict(own_model(), claim) == "holds"


def test_a_users_symbol_wins():
    model = own_model("D", level="d", rate="T")
    assert own_verdict(model, "T[1] == 0 and D[N](d[N]) == cost") == "holds"
    with pytest.raises(InputError, match="own symbol"):
        own_verdict(model, "P(D(1) > 0) > 0")
    assert own_verdict(own_model("J"), "J[j](s[j]) > 0") == "holds"


def test_an_instance_that_is_not_convex_is_a_counterexample():
    model = own_model()
    result = model.check("convex(F[i])", instances=10).claims[0]
    assert (result.verdict, result.skipped) == ("refuted", 0)
    assert result.counterexample.left > result.counterexample.right
    assert own_verdict(model, "convex(F[1])", **ERLANG, rebate=0.5) == "refuted"
    assert own_verdict(model, "convex(F[i])", **ERLANG) == "holds"


@pytest.mark.parametrize("demand", [TABLE, ERLANG["demand"]])
@pytest.mark.parametrize(("far_dip", "least"), [(5, 0), (9, -3)])
def test_the_stage_above_a_cost_with_two_dips_takes_the_deeper(demand, far_dip, least):
    # F_1 has the slope 1 from 0 to 3, then −1 up to u, and then 1. So it dips to 0 and to 6 − u.
    F, u = CostFunction("F"), per_stage("u")
    cost = (
        h[i] * y - 2 * positive_part(y - 3) + 2 * positive_part(y - u[i]) + F[i - 1](Min(y, F.level[i - 1]))
    )
    model = Model("dips", steps={F: cost}, boundary={F: b * positive_part(-y)}, parameters={"far_dip": u})
    keys = {"backorder_cost": 9, "holding": [1, 1], "far_dip": [far_dip, 3], "demand": demand}
    assert model.check(f"F[2](20) == 20 + {least}", instance=keys).claims[0].verdict == "holds"


@pytest.mark.parametrize(
    ("claim", "words"),
    [
        ("D(1) > 0", "is random"),
        ("P(D(1) > D(2)) > 0", "is random"),
        ("P(D(1) + 1 > 0) > 0", "must have the form P"),
        ("P(D(1) == 0) > 0", "must have the form P"),
        ("P(0 < D(1) < 2) > 0", "must have the form P"),
        ("P(D(1, 2) > 0) > 0", "one argument, the time"),
        ("quantile(0.5, D(1)) > 0", "must have the form quantile"),
        ("G[i] > 0", r"as in G\[i\]\(y\)"),
        ("G(y) > 0", r"write G\[i\]\(x\)"),
        ("G[i](y, 1) > 0", "one argument, the position"),
        ("GE[i](y) > 0", "is not known in this model"),
        ("s[i](y) > 0", "is not allowed"),
        ("y[1] > 0", "wrong number of indices"),
        ("convex(g[i])", "cost functions"),
        ("convex(G[i](y))", "cost functions"),
        ("convex(G[i]) > 0", "is a condition"),
        ("whole_units + 1 > 0", "is a condition"),
        ("log(1, 2) > 0", "one argument"),
        ("(1 if b else 2) > 0", "is not a comparison"),
        ("all(h[j] for j in range(1, 2))", "is not a comparison"),
        ("all(sum(1 for k in range(1, j)) > 0 for j in range(1, 2))", "no sum or all inside"),
        ("all(b > 0 for j in range(1, 1000))", "more than 100 terms"),
        ("increasing(b, G[i])", "not a parameter"),
    ],
)
def test_bad_claims_are_refused(claim, words):
    with pytest.raises(InputError, match=f"^claim: .*{words}"):
        judged(claim)


@pytest.mark.parametrize(
    ("model", "names"),
    [
        ("base-stock", ["T[i]", "stildeu[i]", "G[i](x)", "g[i](x)", "Cl[i](x)", "y", "D(t)", "whole_units"]),
        ("dual-mode", ["W[i]", "B[i, k]", "gR[i](x)"]),
        ("batch", ["X[i]", "pi[i]", "Gu[i](x)", "T[i]"]),
        ("nonstationary", ["G[i, t](x)"]),
    ],
)
def test_the_list_has_the_new_names(model, names, cli):
    listed = cli("check", "--list", "--model", model).out
    assert all(f" {name}" in listed for name in names)
