"""Lays out the workbook: inputs and results, the workings stage by stage, and a key to those."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from math import sqrt
from typing import Any

from openpyxl import Workbook
from openpyxl.formatting.rule import FormulaRule, Rule
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.styles.differential import DifferentialStyle
from openpyxl.styles.numbers import NumberFormat
from openpyxl.utils import get_column_letter
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.datavalidation import DataValidation
from sympy import Eq

from _echelonic.derive.language.notation import code_name, i
from _echelonic.derive.language.spec import Spec
from _echelonic.derive.language.spelling import text
from _echelonic.derive.models.base_stock import ROUND_UP_FROM, bounds
from _echelonic.derive.models.serial import L, alpha, b, h, mu
from _echelonic.numeric.export.workbook.laws import FINITE, INFINITY, MOST_POISSON_MEAN
from _echelonic.numeric.export.workbook.printing import Column, Columns

# The rows at which the blocks start.
_FIRST_INPUT, _FIRST_RESULT, _FIRST_STAGE, _FIRST_WORKING = 5, 15, 21, 2
_SPARE_STAGES = 8

_NAMES = {b: "backorder_cost", alpha: "discount", mu: "demand_mean", bounds.r: "extra_period"}
# Each input's cell name, with its note and the words that it may hold.
_INPUTS: dict[str, tuple[str, tuple[str, ...]]] = {
    "backorder_cost": ("b, for one unit over one unit of time", ()),
    "distribution": ("poisson or normal", ("poisson", "normal")),
    "demand_mean": ("μ, for one unit of time", ()),
    "demand_sd": ("σ, for one unit of time; only normal demand uses it", ()),
    "discount": ("α; 1 is the long-run average", ()),
    "review": ("continuous or periodic", ("continuous", "periodic")),
    "heuristic_rule": ("shang-song or chao-zhou", ("shang-song", "chao-zhou")),
    "rounding": (f"of Poisson levels; automatic is up if b ≥ {ROUND_UP_FROM}", ("automatic", "down", "up")),
}
# SUM reads text or an empty cell as 0.
_FAULTS = {
    "SUM(backorder_cost)<=0": "backorder cost must be positive",
    "SUM(demand_mean)<=0": "demand mean must be positive",
    'AND(distribution="normal",SUM(demand_sd)<=0)': "demand sd must be positive",
    "OR(SUM(discount)<=0,SUM(discount)>1)": "discount must be above 0 and at most 1",
    **{
        "AND({})".format(",".join(f'{name}<>"{word}"' for word in words)): (
            f"{name.replace('_', ' ')} must be {' or '.join(words)}"
        )
        for name, (_, words) in _INPUTS.items()
        if words
    },
    "MIN(holding,lead_time)<0": "no holding rate or lead time may be negative",
    # The numbers of the filled rows add up to 1 + … + N only if no row is skipped.
    'OR(stages=0,COUNTA(holding,lead_time)<>2*stages,COUNT(lead_time)<>stages,SUMIF(holding,">=0",stage)'
    '+SUMIF(lead_time,">=0",stage)<>stages*(stages+1))': "give each stage both numbers, with no gaps",
    "INDEX(holding,stages)=0": "the top stage needs a positive holding rate",
    'SUMIF(remarks,"not whole",stage)>0': "lead times must be whole under periodic review",
    f'AND(distribution="poisson",demand_mean*(SUM(lead_time)+extra_period)>{MOST_POISSON_MEAN})': (
        f"Poisson demand over all lead times is limited to {MOST_POISSON_MEAN:,}; use normal demand"
    ),
}

_font = partial(Font, name="Calibri", size=11)
_BOLD, _NOTE, _TYPED = _font(bold=True), _font(color="FF666666"), _font(color="FF0000CC")
_INPUT_FILL, _HEADING_FILL = (PatternFill("solid", fgColor=color) for color in ("FFFFF8DC", "FFDDE5F0"))
_BOX = Border(*[Side("thin", color="FFCCCCCC")] * 4)
_DECIMALS = "#,##0.0000"
_RIGHT = Alignment(horizontal="right")


def laid_out(spec: Spec, chain: Mapping[str, Any]) -> Workbook:
    book = Workbook()
    front = book.worksheets[0]
    front.title = "Bounds"
    rows = len(chain["holding"]) + _SPARE_STAGES
    columns = _columns(spec)
    letters = {name: get_column_letter(place) for place, name in enumerate(columns, 2)}
    _write_inputs(front, chain)
    _write_results(front, letters, rows)
    _write_stages(front, chain, letters, rows)
    _write_workings(book.create_sheet("Workings"), columns, letters, rows)
    _write_meanings(book.create_sheet("Formulas"), columns, letters)
    for sheet in book:
        sheet.sheet_properties.pageSetUpPr.fitToPage = sheet.title != "Workings"
        sheet.page_setup.fitToHeight = 0
    return book


def _columns(spec: Spec) -> Columns:
    typed = {
        code_name(symbol): Column(text(symbol[i]), meaning, *[f"Bounds!{letter}{{front}}"] * 2)
        for symbol, letter, meaning in ((h, "B", "the echelon holding rate"), (L, "C", "the lead time"))
    }
    columns = Columns(spec, _NAMES, typed)
    for level in (bounds.s_l, bounds.s_u, bounds.s_a, bounds.s_h):
        columns.add(code_name(level))
    for cost in (bounds.cost_lower, bounds.cost_upper):
        columns.add(code_name(cost), given=Eq(alpha, 1))
    return columns


def _put(sheet: Any, place: str, value: Any, **styles: Any) -> None:
    sheet[place] = value
    for style, setting in styles.items():
        setattr(sheet[place], style, setting)


def _put_input(sheet: Any, place: str, value: Any) -> None:
    value = value if value is None or isinstance(value, str) else float(value)
    _put(sheet, place, value, font=_TYPED, fill=_INPUT_FILL, border=_BOX, alignment=_RIGHT)


def _put_headings(sheet: Any, row: int, headings: Sequence[str], **styles: Any) -> None:
    for place, heading in enumerate(headings, 1):
        _put(sheet, f"{get_column_letter(place)}{row}", heading, font=_BOLD, fill=_HEADING_FILL, **styles)


def _define(sheet: Any, name: str, formula: str) -> None:
    sheet.parent.defined_names[name] = DefinedName(name, attr_text=formula)


def _label(sheet: Any, row: int, name: str, note: str) -> None:
    """Column B of the row gets the name."""
    sheet[f"A{row}"] = name.replace("_", " ")
    _put(sheet, f"C{row}", note, font=_NOTE, alignment=Alignment(horizontal="left", indent=1))
    _define(sheet, name, f"Bounds!$B${row}")


def _write_inputs(sheet: Any, chain: Mapping[str, Any]) -> None:
    demand = chain["demand"]
    values = {
        **chain,
        "distribution": demand["distribution"],
        "demand_mean": demand["mean"],
        "demand_sd": demand.get("sd") or sqrt(demand["mean"]),
        "rounding": chain["rounding"] or "automatic",
    }
    _put(sheet, "A1", "Newsvendor bounds for stages in series", font=_font(bold=True, size=14))
    _put(
        sheet,
        "A2",
        "After Shang and Song (2003). Change any yellow cell. Stage 1 faces the customer.",
        font=_NOTE,
    )
    _put_headings(sheet, _FIRST_INPUT - 1, ["Inputs", *[""] * 5])
    for row, (name, (note, words)) in enumerate(_INPUTS.items(), _FIRST_INPUT):
        _label(sheet, row, name, note)
        _put_input(sheet, f"B{row}", values[name])
        if words:
            choice = DataValidation("list", formula1=f'"{",".join(words)}"', showErrorMessage=True)
            choice.add(f"B{row}")
            sheet.add_data_validation(choice)
    _define(sheet, "extra_period", 'IF(review="periodic",1,0)')
    sheet.sheet_view.showGridLines = False
    for letter in "ABCDEF":
        sheet.column_dimensions[letter].width = 16


def _write_results(sheet: Any, letters: Mapping[str, str], rows: int) -> None:
    _put_headings(sheet, _FIRST_RESULT - 1, ["Results", *[""] * 5])
    check = '"ok"'
    for fault, message in reversed(_FAULTS.items()):
        check = f'IF({fault},"{message}",{check})'
    row = _FIRST_RESULT
    _label(sheet, row, "input_check", "")
    sheet[f"C{row}"] = None  # a long message runs on over it
    _put(sheet, f"B{row}", f"={check}")
    sheet.conditional_formatting.add(f"B{row}", FormulaRule([f'$B${row}<>"ok"'], font=Font(color="FFCC0000")))
    _label(sheet, row + 1, "stages", "fill in or clear a row below to change it")
    sheet[f"B{row + 1}"] = "=COUNT(holding)"
    for place, (side, cost) in enumerate(
        (("lower", bounds.cost_lower), ("upper", bounds.cost_upper)), row + 2
    ):
        _label(sheet, place, f"cost_{side}", f"{side} bound on the least cost, if the discount is 1")
        letter = letters[code_name(cost)]
        span = f"Workings!{letter}{_FIRST_WORKING}:{letter}{_FIRST_WORKING + rows - 1}"
        _put(sheet, f"B{place}", f'=IF(input_check="ok",INDEX({span},stages),"")', number_format=_DECIMALS)


def _write_stages(sheet: Any, chain: Mapping[str, Any], letters: Mapping[str, str], rows: int) -> None:
    headings = ["stage", "echelon holding", "lead time", "lower bound", "upper bound", "heuristic level"]
    _put_headings(sheet, _FIRST_STAGE - 1, headings, alignment=_RIGHT)
    last = _FIRST_STAGE + rows - 1
    for name, letter in (("stage", "A"), ("holding", "B"), ("lead_time", "C"), ("remarks", "G")):
        _define(sheet, name, f"Bounds!${letter}${_FIRST_STAGE}:${letter}${last}")
    decimals = DifferentialStyle(numFmt=NumberFormat(200, _DECIMALS))
    if_normal = Rule("expression", formula=['distribution="normal"'], dxf=decimals)
    sheet.conditional_formatting.add(f"D{_FIRST_STAGE}:F{last}", if_normal)
    rounds_up = f'OR(rounding="up",AND(rounding="automatic",backorder_cost>={ROUND_UP_FROM}))'
    for place in range(rows):
        row, working = _FIRST_STAGE + place, _FIRST_WORKING + place
        lower, upper, mean, least = (
            f"Workings!{letters[code_name(level)]}{working}"
            for level in (bounds.s_l, bounds.s_u, bounds.s_a, bounds.s_h)
        )
        midpoint = f'IF(heuristic_rule="shang-song",{mean},{least})'
        whole = f'IF(distribution="normal",{midpoint},IF({rounds_up},-INT(-{midpoint}),INT({midpoint})))'
        sheet[f"A{row}"] = place + 1
        _put(sheet, f"G{row}", f'=IF(extra_period*MOD(SUM(C{row}),1)>0,"not whole","")', font=_NOTE)
        for letter, key in (("B", "holding"), ("C", "lead_time")):
            _put_input(sheet, f"{letter}{row}", chain[key][place] if place < len(chain[key]) else None)
        for letter, level, shown in (("D", lower, lower), ("E", upper, upper), ("F", midpoint, whole)):
            formula = f'IF(ABS({level})<{FINITE},{shown},IF({level}>0,"Infinity","-Infinity"))'
            _put(
                sheet,
                f"{letter}{row}",
                f'=IF(Workings!A{working}="","",{formula})',
                alignment=_RIGHT,
                border=_BOX,
            )


def _write_workings(sheet: Any, columns: Columns, letters: Mapping[str, str], rows: int) -> None:
    headings = ["i", *(column.heading for column in columns.values())]
    _put_headings(sheet, _FIRST_WORKING - 1, headings, alignment=_RIGHT)
    sheet.freeze_panes = f"B{_FIRST_WORKING}"
    # The row past the last is empty, so that a sum from stage N + 1 is 0.
    fixed = {**letters, "first": _FIRST_WORKING, "second": _FIRST_WORKING + 1, "end": _FIRST_WORKING + rows}
    for place in range(rows):
        row, front = _FIRST_WORKING + place, _FIRST_STAGE + place
        places = {**fixed, "row": row, "previous": row - 1, "next": row + 1, "front": front}
        sheet[f"A{row}"] = f'=IF(AND(input_check="ok",Bounds!A{front}<=stages),Bounds!A{front},"")'
        for name, column in columns.items():
            formula = (column.later if place else column.first).format_map(places)
            sheet[f"{letters[name]}{row}"] = f'=IF($A{row}="","",{formula})'
    for letter in letters.values():
        sheet.column_dimensions[letter].width = 12


def _write_meanings(sheet: Any, columns: Columns, letters: Mapping[str, str]) -> None:
    _put_headings(sheet, 1, ["column", "heading", "what it holds in Workings, at stage i"])
    for name, column in columns.items():
        sheet.append([letters[name], column.heading, column.meaning])
    sheet.append([])
    sheet.append([None, "r", "1 under periodic review, and otherwise 0"])
    sheet.append([None, "D(t)", "demand over time t, and D_i that over L_i"])
    sheet.append([None, INFINITY, "stands for infinity"])
    for letter, width in (("A", 9), ("B", 12), ("C", 100)):
        sheet.column_dimensions[letter].width = width
