"""Types an instance into an exported workbook, and reads it once LibreOffice has recalculated it."""

import shutil
import subprocess

import openpyxl

SOFFICE = shutil.which("soffice")


def _cells(book, name):
    ((sheet, span),) = book.defined_names[name].destinations
    found = book[sheet][span]
    return [row[0] for row in found] if isinstance(found, tuple) else [found]


def retyped(source, target, inputs):
    """A copy in which the named cells, or columns of cells, are changed."""
    book = openpyxl.load_workbook(source)
    for name, value in inputs.items():
        values = value if isinstance(value, list) else [value]
        for place, cell in enumerate(_cells(book, name)):
            cell.value = values[place] if place < len(values) else None
    book.save(target)
    return target


def inputs_of(instance):
    demand = {
        f"demand_{key}".replace("demand_dis", "dis"): value for key, value in instance["demand"].items()
    }
    return demand | {key: value for key, value in instance.items() if key not in ("model", "demand")}


def recalculated(paths, folder):
    """What each workbook shows. One run converts them all, as LibreOffice is slow to start."""
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [SOFFICE, profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "out", *paths]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    return [_shown(openpyxl.load_workbook(folder / "out" / path.name, data_only=True)) for path in paths]


def _shown(book):
    assert [c.coordinate for sheet in book for row in sheet for c in row if c.data_type == "e"] == []
    shown = {
        name: _cells(book, name)[0].value or None for name in ("input_check", "cost_lower", "cost_upper")
    }
    for offset, name in enumerate(("lower", "upper", "heuristic"), 3):
        values = (cell.offset(column=offset).value for cell in _cells(book, "stage"))
        shown[name] = [value for value in values if value not in (None, "")]
    return shown


def as_shown(result):
    """What a workbook should show, from a result of `solve`."""
    return {
        "input_check": "ok",
        "cost_lower": result["cost_lower"] or None,
        "cost_upper": result["cost_upper"] or None,
        "lower": result["newsvendor_lower"],
        "upper": result["newsvendor_upper"],
        "heuristic": result["heuristic"]["levels"],
    }
