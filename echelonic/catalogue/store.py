"""Keeps a catalogue's rows and results on disk, so that memory does not grow with their number."""

from __future__ import annotations

import pickle
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from itertools import groupby, islice
from operator import itemgetter
from typing import Any

from _echelonic.derive.errors import InputError
from echelonic.catalogue.items import Batch, Solved
from echelonic.catalogue.names import MOST_SUSPECTS, likeness, slips
from echelonic.catalogue.reading import DescribedRun

MOST_ROWS_OF_AN_ITEM = 100_000
RUNS_IN_A_BLOCK = 200
_ROWS_IN_A_BLOCK = 2000
_SUMMARY = """
SELECT count(*), sum(size), NOT min(named), max(runs) > 1, min(CASE WHEN size > ? THEN start END) FROM (
    SELECT sum(size) AS size, max(names_model) AS named, count(*) AS runs, min(first_row) AS start
    FROM runs GROUP BY likeness
)
"""


class Store:
    """A group is a set of runs whose names are alike, which is nearly always one item.

    Runs are kept in blocks, as they were read. A block goes to a worker as it is, and comes back as one piece
    of the result. Only if one of its runs has to meet another is it broken up into loose runs.
    """

    def __init__(self, database: sqlite3.Connection) -> None:
        self.sql = database
        self.sql.executescript(
            """
            PRAGMA journal_mode = OFF;
            CREATE TABLE runs (
                first_row INTEGER PRIMARY KEY, likeness TEXT, name BLOB, size, names_model, has_stage_1, block
            );
            CREATE TABLE blocks (block INTEGER PRIMARY KEY, runs BLOB);
            CREATE TABLE loose (first_row INTEGER PRIMARY KEY, run BLOB);
            CREATE TABLE results (first_row INTEGER PRIMARY KEY, packed BLOB);
            CREATE TABLE faults (first_row INTEGER PRIMARY KEY, fault TEXT);
            """
        )
        self.groups = self.rows = self.items = self.failures = 0
        self.some_name_no_model = self._some_are_loose = False

    def add_runs(self, runs: Iterable[DescribedRun]) -> None:
        for number, block in enumerate(_blocks(runs)):
            self._add_block(number, block)
        self.sql.execute(
            "CREATE INDEX by_likeness ON runs (likeness, first_row, size, names_model, has_stage_1)"
        )
        self._group_slips()
        self.groups, self.rows, self.some_name_no_model, self._some_are_loose, oversized = self.sql.execute(
            _SUMMARY, [MOST_ROWS_OF_AN_ITEM]
        ).fetchone()
        if not self.groups:
            raise InputError("", "has a header but no rows")
        if oversized:
            raise InputError(
                f"row {oversized}", f"more than {MOST_ROWS_OF_AN_ITEM:,} rows name this one item"
            )
        if self._some_are_loose:
            self._break_up_blocks()

    def _add_block(self, number: int, block: list[DescribedRun]) -> None:
        self.sql.execute(
            "INSERT INTO blocks VALUES (?, ?)", [number, pickle.dumps([run[0] for run in block])]
        )
        # Nameless rows stay apart. SQLite is handed only text and ints, as other types are slow to adapt.
        records = [
            (
                numbers[0],
                likeness(name) if name else f" {numbers[0]}",
                name,
                len(rows),
                +model,
                +first,
                number,
            )
            for (numbers, name, rows), model, first in block
        ]
        self.sql.executemany("INSERT INTO runs VALUES (?, ?, CAST(? AS BLOB), ?, ?, ?, ?)", records)

    def _group_slips(self) -> None:
        """Put rows that lack a stage 1 with the one other item whose name they may misspell."""
        groups = "SELECT name FROM runs GROUP BY likeness HAVING max(has_stage_1) = ? LIMIT ?"

        def names(has_stage_1: bool, most: int) -> Iterator[str]:
            for (name,) in self.sql.execute(groups, [has_stage_1, most]):
                yield name.decode()

        meant: dict[str, str | None] = {}
        for suspect, name in slips(names(False, MOST_SUSPECTS), names(True, -1)):
            meant[suspect] = name if meant.get(suspect, name) == name else None
        self.sql.executemany(
            "UPDATE runs SET likeness = ? WHERE likeness = ?",
            [(likeness(name), likeness(suspect)) for suspect, name in meant.items() if name],
        )

    def _break_up_blocks(self) -> None:
        shared = "SELECT likeness FROM runs GROUP BY likeness HAVING count(*) > 1"
        for block in self.sql.execute(f"SELECT DISTINCT block FROM runs WHERE likeness IN ({shared})"):
            (runs,) = self.sql.execute("SELECT runs FROM blocks WHERE block = ?", block).fetchone()
            self.sql.execute("DELETE FROM blocks WHERE block = ?", block)
            loose = [(run[0][0], pickle.dumps(run)) for run in pickle.loads(runs)]
            self.sql.executemany("INSERT INTO loose VALUES (?, ?)", loose)

    def batches(self, most: int) -> Iterator[Batch]:
        """Every group, up to `most` at a time."""
        for (block,) in self.sql.execute("SELECT runs FROM blocks ORDER BY block"):
            if most >= RUNS_IN_A_BLOCK:
                yield block
            else:
                yield from map(pickle.dumps, _cut(pickle.loads(block), most))
        if self._some_are_loose:
            query = "SELECT likeness, run FROM runs CROSS JOIN loose USING (first_row) ORDER BY 1, first_row"
            groups = groupby(self.sql.execute(query), itemgetter(0))
            yield from _cut(([run for _, run in alike] for _, alike in groups), most)

    def add_results(self, batches: Iterable[Solved]) -> None:
        for solved in batches:
            self.items += solved.items
            self.failures += len(solved.faults)
            self.sql.executemany("INSERT INTO results VALUES (?, ?)", solved.pieces)
            self.sql.executemany("INSERT INTO faults VALUES (?, ?)", solved.faults)

    def results(self) -> Iterator[bytes]:
        """In the order of the file's rows."""
        return map(itemgetter(0), self.sql.execute("SELECT packed FROM results ORDER BY first_row"))

    def first_faults(self, most: int) -> tuple[str, ...]:
        query = "SELECT fault FROM faults ORDER BY first_row LIMIT ?"
        return tuple(fault for (fault,) in self.sql.execute(query, [most]))


@contextmanager
def temporary_store() -> Iterator[Store]:
    """SQLite removes a database with no name, however the process ends."""
    try:
        with closing(sqlite3.connect("")) as database:
            yield Store(database)
    except sqlite3.OperationalError as error:
        raise InputError("", f"the temporary folder cannot hold the catalogue: {error}") from None


def _blocks(runs: Iterable[DescribedRun]) -> Iterator[list[DescribedRun]]:
    block: list[DescribedRun] = []
    rows = 0
    for run in runs:
        block.append(run)
        rows += len(run[0][0])
        if len(block) == RUNS_IN_A_BLOCK or rows >= _ROWS_IN_A_BLOCK:
            yield block
            block, rows = [], 0
    if block:
        yield block


def _cut(groups: Iterable[Any], most: int) -> Iterator[list[Any]]:
    rest = iter(groups)
    return iter(lambda: list(islice(rest, most)), [])
