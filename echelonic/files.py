"""Reads instance files."""

from __future__ import annotations

import json
import os
import sys
import tomllib
from decimal import Decimal
from pathlib import Path
from typing import Any

from derive.errors import InputError


def load(path: str | os.PathLike[str]) -> Any:
    """The mapping, or list of mappings, in a TOML or JSON file. `-` is JSON on standard input."""
    name = "standard input" if path == "-" else str(path)
    try:
        text = sys.stdin.read() if path == "-" else Path(path).read_text(encoding="utf-8-sig")
        parse: Any = tomllib.loads if name.lower().endswith(".toml") else json.loads
        return parse(text, parse_float=Decimal)
    except OSError as error:
        raise InputError(name, f"cannot be read: {error.strerror}") from None
    except ValueError as error:
        raise InputError(name, str(error)) from None
