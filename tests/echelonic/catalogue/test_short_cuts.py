"""Each short cut for plain input agrees with the general route."""

import math
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from echelonic import InputError
from echelonic.catalogue import output
from echelonic.catalogue.cells import Marks, cell_value, column_reader

HEADER = "item,stage,holding,lead_time,backorder_cost,distribution,mean"


def outcome(read, *arguments):
    try:
        return repr(read(*arguments))
    except InputError as error:
        return str(error)


@pytest.mark.parametrize("marks", [Marks(".", "", ""), Marks(",", ".", "€"), Marks("", "", "$ and €")])
def test_a_column_is_read_as_its_cells_are(marks):
    draw = random.Random(0)

    def digits():
        return "".join(draw.choices("0012359", k=draw.choice([0, 1, 1, 2, 3, 3, 4, 17, 21])))

    cells = [
        digits() + draw.choice([*"....,e ", ""]) + digits() + draw.choice(["", "", "", "%"])
        for _ in range(1500)
    ]
    for key in ("holding", "history"):
        for cell in [*cells, 1, 1.0, "1", "1.0", "１.５", "1.5\n", *cells[-100:]]:
            assert outcome(column_reader(key, marks), cell) == outcome(cell_value, cell, key, marks)


def test_numbers_are_spelt_in_bulk_as_they_are_one_by_one():
    draw = random.Random(0)
    edges = [math.nextafter(edge, to) for edge in (1e-5, 1e-4, 1e16) for to in (0, edge, math.inf)]
    odd = [*edges, 0.0, -0.0, math.inf, -math.inf, math.nan, 10**30, True, "", "null", "1],[2"]
    odd += [Decimal("1E-7"), Fraction(1, 3), np.float64(0.1), np.int64(3)]

    def value():
        plain = [None, draw.randint(-9, 999), draw.getrandbits(40) / 2**20, -(10 ** draw.uniform(-6, 17))]
        return draw.choice(odd if draw.random() < 0.05 else plain)

    items = [
        [draw.choice(["P1", "007", "],[ null", "=é"]), (1, 2), value(), (value(), value()), value()]
        for _ in range(3000)
    ]
    assert output.PLAIN_CSV.pack([], items) == b"".join(map(output._csv_lines, items))
    assert sum(output._csv_lines_of_numbers(rows) is not None for rows in items) > 1500


def test_rows_give_the_same_results_wherever_they_stand(solved, monkeypatch):
    """Adjacent rows in order are solved in blocks. Others are sorted, or gathered from several blocks."""
    monkeypatch.setattr("echelonic.catalogue.store.RUNS_IN_A_BLOCK", 10)
    draw = random.Random(0)
    lines = [
        f"P{item},{stage},{draw.choice('112233x')},1,9,poisson,{1 + item % 5}"
        for item in range(40)
        for stage in range(1, draw.randint(2, 4))
    ]

    def rows_by_line(order):
        result = solved("\n".join([HEADER, *order]), outputs=["levels", "cost"])
        assert (result.items, result.failed) == (
            40,
            len({row["item"] for row in result.rows if row["error"]}),
        )
        for row in filter(lambda row: row["error"], result.rows):
            number, cause = row["error"].removeprefix("row ").split(":", 1)
            row["error"] = order[int(number) - 2], cause
        return dict(zip(order, result.rows, strict=True))

    expected = rows_by_line(lines)
    for order in (lines[::-1], [*lines[1:], lines[0]], draw.sample(lines, len(lines))):
        assert rows_by_line(order) == expected
