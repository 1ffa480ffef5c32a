"""Writes the errata page, once a default check has judged every mended form."""

from __future__ import annotations

import sys
from pathlib import Path

from _echelonic.derive.errors import InputError
from _echelonic.numeric.parallel import cores
from _echelonic.numeric.writing import write_text
from _echelonic.proofs_check.checking import check
from _echelonic.proofs_check.errata import errata, mended_forms, page, standing


def main(path: str) -> None:
    forms = {entry.claims[0]: mended_forms(entry) for entry in (*errata().faults, *errata().slips)}
    report = check([name for names in forms.values() for name in names], jobs=cores())
    standings = {first: standing([report[name] for name in names]) for first, names in forms.items()}
    write_text(Path(path), page(standings))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: python -m _echelonic.proofs_check.errata PAGE")
    try:
        main(sys.argv[1])
    except InputError as error:
        sys.exit(f"the page was not written: {error}")
