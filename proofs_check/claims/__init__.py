"""Finds every model's claims, and selects among them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from functools import cache
from types import ModuleType
from typing import Any

from _echelonic.derive.errors import InputError
from _echelonic.derive.models import MODELS, model_module
from _echelonic.numeric.schema.fields import shown
from _echelonic.proofs_check.language.variables import Vocabulary
from _echelonic.proofs_check.proving.theories import Stated
from _echelonic.proofs_check.testing.claims import Claim


def claims_module(model: str) -> ModuleType:
    """The module with a model's `CLAIMS`, and the `VOCABULARY` of conjectures about it."""
    return model_module("proofs_check.claims", model)


@cache
def claims_of(model: str) -> dict[str, Claim]:
    return {claim.id: claim for claim in claims_module(model).CLAIMS}


def theorems() -> dict[str, Stated]:
    """By id, the true claims that have a certificate."""
    claims = (claim for model in MODELS for claim in claims_of(model).values())
    return {claim.id: claim.theorem for claim in claims if claim.theorem and not claim.false}


def registered(names: Sequence[tuple[str, str]]) -> list[Claim]:
    """The claims with these models and ids."""
    return [claims_of(model)[claim_id] for model, claim_id in names]


def selected(patterns: Sequence[str], model: str | None = None) -> list[tuple[str, str]]:
    """The model and id of each claim that a pattern matches, or of all if there is none."""
    names: list[tuple[str, str]] = []
    for name in [model] if model else MODELS:
        # Importing a model's claims takes time, which whole ids and models' names can spare.
        if not patterns or name in patterns or set(patterns) - MODELS.keys() - {known for _, known in names}:
            names += [(name, claim_id) for claim_id in claims_of(name)]
    chosen: set[tuple[str, str]] = set()
    for pattern in patterns:
        found = [name for name in names if name[1] == pattern] or [
            name for name in names if _matches(pattern, *name)
        ]
        if not found:
            among = f" of {model}" if model else ""
            raise InputError("pattern", f"{shown(pattern)} matches no claim{among}; --list shows them all")
        chosen.update(found)
    return [name for name in names if name in chosen or not patterns]


def _matches(pattern: str, model: str, claim_id: str) -> bool:
    """A model's name, a glob, or part of an id. `theorem-1` is no part of `theorem-10`."""
    tidy = re.sub(r"[\s_]+", "-", pattern.strip().lower())
    if tidy in MODELS:
        return tidy == model
    if re.search(r"[*?[]", tidy):
        return fnmatchcase(claim_id, f"*{tidy}") or fnmatchcase(f"{model}/{claim_id}", tidy)
    end = r"(?!\d)" if tidy[-1:].isdigit() else ""
    return bool(tidy and re.search(re.escape(tidy) + end, claim_id))


def vocabulary(model: Vocabulary) -> str:
    """What a conjecture about `model` may mention, as closing lines for a list of its claims."""
    variables = model.variables.items()
    names = ", ".join(variable.written(name) for name, variable in variables)
    causes = ", ".join(variable.written(name) for name, variable in variables if variable.raised)
    return (
        f"\n\nVariables for --claim: {names}"
        "\nFunctions: P, quantile, tail_quantile, convex, "
        "min, max, abs, sqrt, log, exp, floor, ceil, sum, all"
        f"\nParameters for increasing(x, p), decreasing, constant, convex and concave: {causes}"
    )


def listed(patterns: Sequence[str], model: str | None = None) -> list[dict[str, Any]]:
    """What the selected claims say, untested."""
    names = selected(patterns, model)
    return [
        {
            "id": claim.id,
            "model": name,
            "source": claim.source,
            "statement": claim.statement,
            "hypotheses": claim.hypotheses or None,
            "expected": claim.expected,
            "kind": claim.kind if claim.false else None,
            "mended": claim.mended,
        }
        for (name, _), claim in zip(names, registered(names), strict=True)
    ]
