"""A sign that changes in a model's SymPy changes what its exports compute.

Each change has the effect of other parameters in the unchanged model, which gives the expected answer.
"""

from dataclasses import replace

import pytest

from _echelonic.derive.language.notation import Demand, i, y
from _echelonic.derive.models import base_stock, dual_mode
from _echelonic.derive.models.serial import L
from _echelonic.numeric.export.models import SOLVERS
from echelonic import export, solve
from tests.numeric.export.calling import COMPILER, answers, as_answer, built
from tests.numeric.export.cases import loaded

PLAIN = {
    "backorder_cost": 30,
    "holding": [1, 0.5],
    "lead_time": [1, 2],
    "demand": {"distribution": "poisson", "mean": 6},
}
SHIPPED = PLAIN | {"model": "dual-mode", "expedited_cost": 4, "regular_cost": 2}


def with_step_changed(model, function, old, new):
    solver = SOLVERS[model]()
    recursion = solver.theory.recursion
    steps = {**recursion.steps, function: recursion.steps[function].xreplace({old: new})}
    return replace(solver, theory=replace(solver.theory, recursion=replace(recursion, steps=steps)))


def in_python(solvers, folder):
    modules = [loaded(export(solver, "python", folder)[0]) for solver in solvers]
    return [as_answer(module.solve(one)) for module, one in zip(modules, (PLAIN, SHIPPED), strict=True)]


def in_c(solvers, folder):
    if not COMPILER:
        pytest.skip("needs a C compiler")
    for solver in solvers:
        export(solver, "c", folder)
    return answers(built(folder, []), [PLAIN, SHIPPED])


@pytest.mark.parametrize("solved", [in_python, in_c])
def test_a_changed_sign_reaches_the_export(solved, tmp_path):
    demand, saving = Demand(L[i] + base_stock.r), dual_mode.cR[i] * y
    solvers = [
        with_step_changed("base-stock", base_stock.G, y - demand, y + demand),
        with_step_changed("dual-mode", dual_mode.GR, -saving, saving),
    ]
    plain, shipped = solved(solvers, tmp_path)

    # Holding is charged on y + D for y − D, which adds 2 μ Σ h_i L_i.
    cost, *levels = as_answer(solve(PLAIN).to_dict())
    assert plain == pytest.approx([cost + 2 * 6 * (1 * 1 + 0.5 * 2), *levels])

    # Swapping the two prices negates c^R. Higher holding rates restore c^E, and a lower b restores H_1 + b.
    mirrored = SHIPPED | {"expedited_cost": 2, "regular_cost": 4, "holding": [5, 4.5], "backorder_cost": 22}
    assert shipped[1:] == as_answer(solve(mirrored).to_dict())[1:] != as_answer(solve(SHIPPED).to_dict())[1:]
