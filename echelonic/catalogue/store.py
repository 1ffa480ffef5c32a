"""Keeps a catalogue's rows and results on disk, so that memory does not grow with their number."""

from __future__ import annotations

import pickle
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from itertools import chain, groupby
from operator import itemgetter

from _echelonic.derive.errors import InputError
from echelonic.catalogue.items import Solved
from echelonic.catalogue.names import MOST_SUSPECTS, likeness, slips
from echelonic.catalogue.reading import Run

MOST_ROWS_OF_AN_ITEM = 100_000


class Store:
    """As a collection, it holds each item's pickled runs of adjacent rows."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self.sql = database
        self.sql.executescript(
            """
            PRAGMA journal_mode = OFF;
            CREATE TABLE runs (
                first_row INTEGER PRIMARY KEY, likeness BLOB, name BLOB, size, names_model, has_stage_1, rows
            );
            CREATE TABLE results (first_row INTEGER PRIMARY KEY, opens_item, fault TEXT, packed BLOB);
            """
        )
        self.groups = self.rows = 0
        self.some_name_no_model = False

    def add_runs(self, runs: Iterable[Run]) -> None:
        self.sql.executemany("INSERT INTO runs VALUES (?, ?, ?, ?, ?, ?, ?)", map(_record, runs))
        self.sql.execute(
            "CREATE INDEX by_likeness ON runs (likeness, first_row, size, names_model, has_stage_1)"
        )
        self._group_slips()
        self.groups, self.rows, self.some_name_no_model, oversized = self.sql.execute(
            "SELECT count(*), sum(size), NOT min(named), min(CASE WHEN size > ? THEN start END) FROM (SELECT"
            " sum(size) AS size, max(names_model) AS named, min(first_row) AS start"
            " FROM runs GROUP BY likeness)",
            [MOST_ROWS_OF_AN_ITEM],
        ).fetchone()
        if not self.groups:
            raise InputError("", "has a header but no rows")
        if oversized:
            raise InputError(
                f"row {oversized}", f"more than {MOST_ROWS_OF_AN_ITEM:,} rows name this one item"
            )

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
            [
                (likeness(name).encode(), likeness(suspect).encode())
                for suspect, name in meant.items()
                if name
            ],
        )

    def __len__(self) -> int:
        return self.groups

    def __iter__(self) -> Iterator[list[bytes]]:
        runs = self.sql.execute("SELECT likeness, rows FROM runs ORDER BY likeness, first_row")
        return ([rows for _, rows in alike] for _, alike in groupby(runs, itemgetter(0)))

    def add_results(self, items: Iterable[list[Solved]]) -> None:
        self.sql.executemany("INSERT INTO results VALUES (?, ?, ?, ?)", chain.from_iterable(items))

    def results(self) -> Iterator[bytes]:
        """In the order of the file's rows."""
        return map(itemgetter(0), self.sql.execute("SELECT packed FROM results ORDER BY first_row"))

    def items_and_failures(self) -> tuple[int, int]:
        return self.sql.execute("SELECT count(*), count(fault) FROM results WHERE opens_item").fetchone()

    def first_faults(self, most: int) -> tuple[str, ...]:
        query = "SELECT fault FROM results WHERE opens_item AND fault IS NOT NULL ORDER BY first_row LIMIT ?"
        return tuple(fault for (fault,) in self.sql.execute(query, [most]))


@contextmanager
def temporary_store() -> Iterator[Store]:
    """SQLite removes a database with no name, however the process ends."""
    try:
        with closing(sqlite3.connect("")) as database:
            yield Store(database)
    except sqlite3.OperationalError as error:
        raise InputError("", f"the temporary folder cannot hold the catalogue: {error}") from None


def _record(run: Run) -> tuple[object, ...]:
    number, name, _ = run.rows[0]
    group = likeness(name) if name else f" {number}"  # nameless rows stay apart
    facts = len(run.rows), run.names_model, run.has_stage_1
    return number, group.encode(), name.encode(), *facts, pickle.dumps(run.rows)
