import datetime
import zipfile

import openpyxl
import pytest

from echelonic import solve_catalogue

HEADER = ["Item", "Stage", "Holding", "Lead time", "In-stock target", "Distribution", "Mean"]
ROW = ["A", 1, 1, 1, 0.9, "poisson", 2]  # P(D ≤ 3) = 0.857 and P(D ≤ 4) = 0.947


@pytest.fixture
def path(tmp_path):
    return tmp_path / "items.xlsx"


def save(path, rows, **formats):
    book = openpyxl.Workbook()
    book.active.append(["A cover sheet"])
    sheet = book.create_sheet("items")
    for row in (["A title"], [], HEADER, *rows):
        sheet.append(row)
    for place, number_format in formats.items():
        sheet[place].number_format = number_format
    book.save(path)
    return path


def test_cells_are_read_as_they_show(path):
    rows = [[7, *ROW[1:]], [8, *ROW[1:]], [], ["009", "1", "1,0", " 1 ", "90 %", "Poisson", "2"]]
    result = solve_catalogue(save(path, rows, A4="000", A5='"P-"00', E4="0%"))
    assert [(row["item"], row["level"]) for row in result.rows] == [("007", 4), ("P-08", 4), ("009", 4)]


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        (3, datetime.date(2020, 5, 1), "lead_time: the cell holds the date"),
        (2, "#DIV/0!", "holding: the cell shows the error #DIV/0!"),
        (2, "=1+1", "holding: its formula has no saved value"),
        (2, True, "holding: must be a number"),
        (6, "1,250", "mean: '1,250' is ambiguous"),
        (0, 12345678901234567890, "item: a spreadsheet keeps 15 digits"),
    ],
)
def test_cells_without_a_usable_value(path, place, value, message):
    (error,) = solve_catalogue(save(path, [[*ROW[:place], value, *ROW[place + 1 :]]])).errors
    assert error.startswith(f"row 4: {message}")


def test_a_formula_gives_its_saved_value(path, tmp_path):
    with (
        zipfile.ZipFile(save(tmp_path / "raw.xlsx", [[*ROW[:6], "=1+1"]])) as raw,
        zipfile.ZipFile(path, "w") as book,
    ):
        for name in raw.namelist():
            book.writestr(name, raw.read(name).replace(b"<f>1+1</f>", b"<f>1+1</f><v>2</v>"))
    assert solve_catalogue(path).rows[0]["level"] == 4


def test_further_sheets_of_items_are_named(path, caplog):
    book = openpyxl.load_workbook(save(path, [ROW]))
    book.copy_worksheet(book["items"]).title = "last year"
    book.save(path)
    assert solve_catalogue(path).items == 1
    assert "only the sheet 'items' is read; ignored sheets: 'last year'" in caplog.text
