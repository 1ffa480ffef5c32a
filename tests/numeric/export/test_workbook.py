import re
from dataclasses import replace
from types import SimpleNamespace

import openpyxl
import pytest

from _echelonic.derive.language.notation import i
from _echelonic.derive.models.base_stock import bounds
from _echelonic.numeric.export import export_as
from _echelonic.numeric.subjects import BuiltIn
from echelonic import InputError, export, solve
from tests.numeric.export.spreadsheets import SOFFICE, as_shown, inputs_of, recalculated, retyped

needs_soffice = pytest.mark.skipif(not SOFFICE, reason="needs LibreOffice")


def poisson(mean):
    return {"distribution": "poisson", "mean": mean}


NORMAL = {"distribution": "normal", "mean": 20, "sd": 4}
PLAIN = {"backorder_cost": 9, "holding": [0.25] * 4, "lead_time": [0.25] * 4, "demand": poisson(16)}
EXPORTED = {
    "poisson": PLAIN,
    "normal": {
        "backorder_cost": 39,
        "local_holding": [3, 1, 0.5],
        "lead_time": [0, 2, 1],
        "review": "periodic",
        "demand": NORMAL,
    },
    "target": PLAIN | {"backorder_cost": None, "in_stock_target": 0.95, "rounding": "up"},
}
# Each is typed into the workbook of PLAIN.
RETYPED = {
    "every row": {"backorder_cost": 39, "holding": [0.1, 1, 0.5] * 4, "lead_time": [1, 0, 2.5] * 4},
    "discounted normal": {"demand": NORMAL, "discount": 0.9, "heuristic_rule": "chao-zhou"},
    "free stock": {"holding": [0, 1, 0, 1], "lead_time": [0, 1, 1, 1], "heuristic_rule": "chao-zhou"},
    "never orders": {
        "backorder_cost": 1,
        "holding": [1, 1, 1, 1],
        "lead_time": [1, 0, 1, 1],
        "discount": 0.5,
    },
    "far tail": {"backorder_cost": 1e10, "demand": poisson(0.02), "holding": [1, 1], "lead_time": [1, 30]},
    "large mean": {"backorder_cost": 0.2, "demand": poisson(1e6), "holding": [1], "lead_time": [1]},
}
MISTYPED = {
    "backorder cost must": {"backorder_cost": "nine"},
    "give each stage": {"holding": [1, None, 1, 1], "lead_time": [1, None, 1, 1]},
    "lead times must": {"review": "periodic"},
}


def with_a_sign_changed():
    """The heuristic becomes half the upper bound less half the lower."""
    solver, level = BuiltIn("base-stock"), bounds.s_l[i]
    definitions = [
        replace(one, value=one.value.xreplace({level: -level})) if one.symbol == bounds.s_a[i] else one
        for one in solver.theory.spec.definitions
    ]
    spec = replace(solver.theory.spec, definitions=tuple(definitions))
    return SimpleNamespace(record=solver.record, theory=replace(solver.theory, spec=spec))


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return export("base-stock", "xlsx", tmp_path_factory.mktemp("plain"), PLAIN)[0]


@pytest.fixture(scope="module")
def shown(plain, tmp_path_factory):
    folder = tmp_path_factory.mktemp("xlsx")
    paths = [export("base-stock", "xlsx", folder / name, instance)[0] for name, instance in EXPORTED.items()]
    paths += export_as(with_a_sign_changed(), "xlsx", folder / "changed", PLAIN)
    typed = {name: inputs_of(PLAIN | change) for name, change in RETYPED.items()} | MISTYPED
    paths += [retyped(plain, folder / f"{name}.xlsx", inputs) for name, inputs in typed.items()]
    return dict(zip((path.stem for path in paths), recalculated(paths, folder), strict=True))


@needs_soffice
@pytest.mark.parametrize("name", [*EXPORTED, *RETYPED])
def test_a_recalculated_workbook_agrees_with_solve(shown, name):
    instance = EXPORTED.get(name) or PLAIN | RETYPED[name]
    for key, expected in as_shown(solve(instance).to_dict()).items():
        assert shown[name][key] == pytest.approx(expected, abs=1e-6), key


@needs_soffice
@pytest.mark.parametrize("message", MISTYPED)
def test_a_bad_input_is_named_and_blanks_the_results(shown, message):
    assert shown[message].pop("input_check").startswith(message)
    assert not any(shown[message].values())


@needs_soffice
def test_a_changed_sign_reaches_the_workbook(shown):
    lower, upper = shown["poisson"]["lower"], shown["poisson"]["upper"]
    assert shown["changed"]["heuristic"] == [
        (high - low) // 2 for low, high in zip(lower, upper, strict=True)
    ]


def test_formulas_keep_to_what_every_version_of_excel_reads(plain):
    """A newer function needs a prefix in the file, and a name must not look like a cell."""
    book = openpyxl.load_workbook(plain)
    formulas = [cell.value for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    logical = {"IF", "AND", "OR", "ISNUMBER", "INDEX", "COUNT", "COUNTA"}
    arithmetic = {"ABS", "INT", "MOD", "MIN", "MAX", "POWER", "SQRT", "SUM", "SUMIF", "SUMPRODUCT"}
    laws = {"GAMMADIST", "POISSON", "NORMDIST", "NORMSDIST", "NORMSINV"}
    assert set(re.findall(r"([\w.]+)\(", "".join(formulas))) == logical | arithmetic | laws
    assert max(map(len, formulas)) < 8192
    assert all(re.fullmatch("[a-z_]{4,}", name) for name in book.defined_names)


@pytest.mark.parametrize(
    ("instance", "named"),
    [
        (PLAIN | {"demand": {"distribution": "gamma", "mean": 2, "sd": 1}}, "demand.distribution"),
        (PLAIN | {"demand": poisson(2e6)}, "demand.mean"),
        (PLAIN | {"holding": -1}, "holding"),
        (PLAIN | {"model": "batch", "batch_sizes": 2}, "model"),
        ([PLAIN], "instance"),
    ],
)
def test_what_a_workbook_cannot_hold_is_refused(tmp_path, instance, named):
    with pytest.raises(InputError, match=f"^{named}: "):
        export("base-stock", "xlsx", tmp_path, instance)
    assert not list(tmp_path.iterdir())
