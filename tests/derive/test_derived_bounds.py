"""The rules for bounds find the published ones again, and print what they find."""

import json
import runpy
import shutil
import subprocess
from math import inf
from pathlib import Path

import numpy as np
import pytest
import sympy
from scipy import stats
from sympy import Max, Min, Piecewise

import echelonic
from _echelonic.derive.domains import Domain
from _echelonic.derive.language.notation import Demand, TailQuantile, i, per_stage, scalar
from _echelonic.derive.language.spec import Definition, Parameter
from _echelonic.derive.models import base_stock, serial
from _echelonic.derive.models.base_stock import bounds as published
from _echelonic.derive.models.serial import H, alpha, b, h
from _echelonic.derive.printing.derived import LAST_CLOSED_STAGE
from _echelonic.derive.printing.statements import at_stage
from _echelonic.derive.rules import one_tail
from _echelonic.derive.rules.closed_forms import closed_form
from _echelonic.derive.rules.signs import SignRules

STAGES = 6
CHAIN = {
    "holding": [1, 0.5, 2],
    "lead_time": [1, 2, 1],
    "backorder_cost": 9,
    "discount": 0.9,
    "demand": {"distribution": "poisson", "mean": 5},
}


def in_parameters(expr, stage, values):
    """A published formula with its own definitions put in, for a chain of `STAGES` stages."""
    rules = {one.symbol.base: one.value for one in published.RATES}
    expr = at_stage(expr, stage, values).doit()
    while entries := [entry for entry in expr.atoms(sympy.Indexed) if entry.base in rules]:
        expr = expr.xreplace({e: at_stage(rules[e.base], e.indices[0], values).doit() for e in entries})
    local = {H[n]: sum(h[m] for m in range(n, STAGES + 1)) for n in range(1, STAGES + 1)}
    return expr.xreplace(local)


def closed(name, stage):
    derived = base_stock.THEORY.derived
    bound = next(bound for bound in derived.bounds if bound.name == name)
    return closed_form(bound, derived.families[0].definitions, derived.slopes.signs, stage)


@pytest.mark.parametrize("stage", range(1, STAGES + 1))
@pytest.mark.parametrize(
    ("printed", "values"),
    [
        (published.DISCOUNTED_UPPER, {}),
        (published.DISCOUNTED_LOWER, {}),
        (published.AVERAGE_UPPER, {alpha: 1}),
        (published.AVERAGE_LOWER, {alpha: 1}),
    ],
    ids=["6", "8", "9", "10"],
)
def test_the_chapters_bounds_are_found_again(printed, values, stage):
    found = closed(f"one_tail_s_{printed.side}", stage)
    assert isinstance(found.value, TailQuantile) and found.side == printed.side
    (demand, tail), (its_demand, its_tail) = (
        in_parameters(one.value, stage, values).args for one in (found, printed)
    )
    assert isinstance(demand, Demand) and demand == its_demand
    (top, bottom), (its_top, its_bottom) = tail.as_numer_denom(), its_tail.as_numer_denom()
    assert sympy.expand(top * its_bottom - its_top * bottom) == 0


def test_the_closed_form_asks_no_more_than_that_the_chapters_rate_is_positive():
    given = in_parameters(closed("one_tail_s_upper", 3).given.lhs, 3, {})
    assert sympy.expand(given * alpha ** serial.L[2] - in_parameters(published.R[i], 3, {})) == 0
    assert closed("one_tail_s_lower", 3).given == sympy.true


def test_the_rules_know_no_model():
    for name in ("derived_bounds", "one_tail", "staircases", "slope_terms", "signs", "closed_forms"):
        assert "derive.models" not in Path(one_tail.__file__).with_name(f"{name}.py").read_text(
            encoding="utf-8"
        )


def test_a_recurrence_keeps_a_sign_only_if_every_step_does():
    o, kept, lost, late = map(per_stage, ("o", "kept", "lost", "late"))
    rules = {kept: alpha * kept[i - 1] + h[i], lost: lost[i - 1] + o[i], late: late[i - 1] + lost[i - 1]}
    signs = SignRules(
        [serial.BACKORDER_COST, serial.HOLDING, serial.DISCOUNT, Parameter("o", o, Domain.RATE)],
        [Definition(name[i], Piecewise((0, i <= 0), (rule, True))) for name, rule in rules.items()],
    )
    assert [signs.never_negative(name[i]) for name in rules] == [True, False, False]
    assert signs.simplified(Max(-b * kept[i], 0) + Min(Max(o[i], 0) * h[i], 0) + Min(o[i], 0)) == Min(o[i], 0)
    assert not signs.never_negative(Max(o[i], -b)) and not signs.never_positive(scalar("other"))
    assert signs.positive(alpha * (b + h[i])) and not signs.positive(h[i])


def derivation(model="base-stock", stage=3, **options):
    return echelonic.derive(model, stage, bounds=True, derived=True, **options)


def test_the_printed_bounds_are_those_that_solve_reports():
    stated = [one for one in derivation(instance=CHAIN).statements if one.relation.lhs == published.s[3]]
    ends = {">=": [], "<=": []}
    for statement in stated:
        ends[statement.relation.rel_op].append(echelonic.lambdify(statement)())
    reported = echelonic.solve(CHAIN, outputs=["derived_bounds"]).derived_bounds["levels"]
    assert (np.nanmax(ends[">="]), np.nanmin(ends["<="])) == (reported["lower"][2], reported["upper"][2])
    # (6), by hand: R_3 = 0.81 (0.9 (12.5 − 1) − 0.5), over four periods.
    assert ends["<="][:2] == [stats.poisson(20).isf(2 / (0.81 * (0.9 * 11.5 - 0.5)))] * 2


@pytest.mark.parametrize("model", ["base-stock", "dual-mode"])
def test_the_printed_envelopes_enclose_the_slopes(model):
    keys = CHAIN | ({"model": model, "expedited_cost": 3, "regular_cost": 2} if model == "dual-mode" else {})
    points = range(-2, 60, 3)
    slopes = {
        one.relation.lhs.args[0].base: echelonic.lambdify(one)(points)
        for one in echelonic.derive(model, 3, form="recursive", instance=keys).statements
        if type(one.relation.lhs).__name__ == "Slope"
    }
    envelopes = [
        one
        for one in derivation(model, instance=keys).statements
        if type(one.relation.lhs).__name__ == "Slope"
    ]
    assert len({one.relation for one in envelopes}) == 6 * len(slopes)
    for one in envelopes:
        excess = slopes[one.relation.lhs.args[0].base] - echelonic.lambdify(one)(points, i=3)
        assert 1e-9 + min(excess if one.relation.rel_op == ">=" else -excess) > 0 and max(abs(excess)) < inf


def test_the_command_prints_them(cli):
    run = cli("derive", "base-stock", "--stage", "2", "--bounds", "--derived")
    assert (
        "s_2 ≤ F̄⁻¹[D_{1,2}](h_2/(α^L_1 (H_1 + b − h_1)))" in run.out
        and "s_2 ≥ first_root(f^u_2(y))" in run.out
    )
    listed = cli("derive", "dual-mode", "--level", "regular", "--bounds", "--derived", "--format", "json")
    texts = [one["text"] for one in json.loads(listed.out)["statements"]]
    assert "s^R_1 ≤ last_root(f^lR_1(y))" in texts and not any(text.startswith("s^E") for text in texts)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["base-stock", "--derived"], "ask for bounds too"),
        (["cyclic", "--bounds", "--derived"], "only for stages in series"),
        (["dual-mode", "--bounds", "--derived", "--level", "air"], "expedited or regular"),
        (["base-stock", "--bounds", "--derived", "--level", "regular"], "one level for each stage"),
    ],
)
def test_a_request_without_an_answer_is_refused(cli, arguments, message):
    run = cli("derive", *arguments)
    assert run.status == 2 and message in run.err


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_and_stays_on_the_page(tmp_path, root):
    overflow = runpy.run_path(str(root / "examples" / "overflow.py"))["overflow"]
    others = [derivation(model, 2) for model in ("dual-mode", "batch", "interval")]
    fragments = [one.latex(False) for one in (*others, overflow.derive(3, bounds=True, seconds=1e-6))]
    document = derivation(stage=LAST_CLOSED_STAGE).latex()
    source = document.replace(r"\end{document}", "\n".join([*fragments, r"\end{document}"]))
    (tmp_path / "page.tex").write_text(source, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "page.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace", check=False)
    assert run.returncode == 0, run.stdout[-1500:]
    assert "Overfull" not in run.stdout, run.stdout[-3000:]
