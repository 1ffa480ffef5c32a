import codecs
import csv
import io
import json
import sys
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pytest

from echelonic import InputError, solve_catalogue

HEADER = "item,stage,holding,lead_time,backorder_cost,distribution,mean"
NAMES = ["007", "=1+1", "-5", "@A1", 'Bolt, 1/2" <M&8>', "Größe\n歯車"]


def catalogue(names):
    text = io.StringIO()
    csv.writer(text).writerows([HEADER.split(","), *([name, 1, 1, 1, 9, "poisson", 2] for name in names)])
    return text.getvalue()


def test_the_example_has_published_levels(root):
    rows = solve_catalogue(root / "examples/items.csv").rows
    # Shang and Song (2003), Table 1, first row.
    assert [row["level"] for row in rows[:4]] == [8, 13, 18, 22]
    assert [row["local_level"] for row in rows[:4]] == [8, 5, 5, 4]
    assert rows[0]["cost"] == pytest.approx(12.688, abs=5e-4)
    assert rows[-1]["fill_rate"] >= 0.98


def test_csv_is_marked_utf8_with_no_formulas(solved, tmp_path):
    solved(catalogue(NAMES), out=tmp_path / "levels.csv")
    content = (tmp_path / "levels.csv").read_bytes()
    assert content.startswith(codecs.BOM_UTF8 + b"item,stage,level,local_level,cost,")
    rows = list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))
    assert [row["item"] for row in rows] == ["007", "'=1+1", "'-5", "'@A1", *NAMES[4:]]
    assert {(row["level"], row["error"]) for row in rows} == {("4", "")}


def test_xlsx_and_json_hold_the_rows_exactly(solved, tmp_path):
    text = catalogue(NAMES) + "bad,1,x,1,9,poisson,2"
    rows = solved(text).rows
    solved(text, out=tmp_path / "levels.json")
    assert json.loads((tmp_path / "levels.json").read_text()) == list(rows)
    solved(text, out=tmp_path / "levels.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "levels.xlsx").active
    assert list(sheet.values) == [tuple(rows[0]), *(tuple(row.values()) for row in rows)]
    assert {(cell.data_type, cell.number_format) for cell in sheet["A"]} == {("s", "@")}


def test_infinite_levels_and_digits(solved, tmp_path):
    text = f"{HEADER},discount\nA,1,0,1,9,poisson,2,\nA,2,1,1\nB,1,1,1,1,poisson,2,0.1\nB,2,9,1"
    solved(text, out=tmp_path / "levels.csv", digits=30)
    with open(tmp_path / "levels.csv", encoding="utf-8-sig") as stream:
        rows = list(csv.DictReader(stream))
    assert (rows[0]["level"], float(rows[3]["level"])) == ("Infinity", float("-inf"))
    assert not rows[3]["level"].startswith("-")
    assert len(rows[0]["cost"].replace(".", "")) >= 28


def test_every_way_of_spreading_the_work_gives_the_same_file(solved, tmp_path):
    lines = [f"item {n},{stage},1,1,{n % 17},poisson,{n}" for stage in (2, 1) for n in range(1, 60)]
    seen, files = [], []
    with ThreadPoolExecutor(2) as threads:
        for options in ({}, {"jobs": 2}, {"executor": threads, "progress": lambda *step: seen.append(step)}):
            result = solved("\n".join([HEADER, *lines]), out=tmp_path / "levels.csv", **options)
            files.append((tmp_path / "levels.csv").read_text(encoding="utf-8"))
            assert (result.items, result.failed) == (59, 3)
    assert len(set(files)) == 1
    assert seen == [(done, 59) for done in range(1, 60)]
    places = [row[:2] for row in csv.reader(files[0].splitlines()[1:])]
    assert places == [line.split(",")[:2] for line in lines]


@pytest.mark.parametrize(
    ("options", "key"),
    [({"digits": 0}, "digits"), ({"method": "guess"}, "method"), ({"jobs": 0}, "jobs")],
)
def test_a_bad_option_leaves_the_old_result(solved, tmp_path, options, key):
    (out := tmp_path / "levels.csv").write_text("old")
    with pytest.raises(InputError, match=f"^{key}:"):
        solved(catalogue("A"), out=out, **options)
    assert out.read_text() == "old"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["items.csv", "levels.csv"]


def test_a_missing_extra_is_named(solved, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(InputError, match="`xlsx` extra"):
        solved(catalogue("A"), out=tmp_path / "levels.xlsx")


def test_names_stay_text_in_tables(solved):
    result = solved(catalogue(["<b>x</b>", "\x1b[31mred"]))
    assert "&lt;b&gt;x" in result._repr_html_() and "<b>" not in result._repr_html_()
    assert "\\x1b[31mred" in str(result) and "2 of 2 items solved" in str(result)


def test_a_cyclic_item_shows_its_cycle_or_its_dynamic_policy(solved):
    text = f"{HEADER},model,fixed_cost\n" + "".join(
        f"{name},1,1,1,9,poisson,5,cyclic,10\n{name},2,0.5,{time},,,,,100\n" for name, time in ("A0", "B2")
    )
    instant, _, first, second = solved(text).rows
    assert (instant["cycle"], instant["reorder_point"]) == ("3 × (r 4, Q 11); 1 × (r 1, Q 14)", None)
    assert instant["cost"] == pytest.approx(35.0757, abs=1e-4)
    assert (first["cycle"], first["proven"], second["batch_size"] % first["batch_size"]) == (None, True, 0)
