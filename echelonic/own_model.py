"""`Model`: a cost recursion of one's own, with everything that the built-in models have."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from _echelonic.derive.language.notation import CostFunction
from _echelonic.derive.printing.document import Derivation
from _echelonic.numeric.derivations import checked_request, traced_derivation
from _echelonic.numeric.export import export_as
from _echelonic.numeric.models.own import OwnResult
from _echelonic.numeric.models.own.declaration import OwnModel
from _echelonic.numeric.solvers import solve_as
from _echelonic.proofs_check.checking import check
from _echelonic.proofs_check.claims.own import Drawer, described, spelt_out
from _echelonic.proofs_check.testing.report import Report
from echelonic.derivations import prover

if TYPE_CHECKING:
    from _echelonic.proofs_check.proofs import Proofs


class Model:
    """Stages in series under a recursion written in `echelonic.notation`.

    `steps` gives each cost function of y at stage i, in the order of evaluation; the last one, at its
    minimiser at stage N, is the cost. `boundary` gives those that stage 1 reads at stage 0. `parameters`
    gives an instance key to each symbol of your own.
    """

    def __init__(
        self,
        name: str,
        *,
        steps: Mapping[CostFunction, Any],
        boundary: Mapping[CostFunction, Any],
        parameters: Mapping[str, Any] | None = None,
    ) -> None:
        self._model = OwnModel(name, steps, boundary, parameters or {})

    def __repr__(self) -> str:
        return f"<Model {self._model.record.name!r}>"

    def derive(
        self,
        stage: int = 1,
        *,
        form: str = "probability",
        bounds: bool = False,
        demand: str | None = None,
        instance: Any = None,
        seconds: float = 60,
    ) -> Derivation:
        """A stage's first-order conditions, its recursion (`form="recursive"`) or its derived `bounds`.

        The search for the bounds' proofs may take so many `seconds` in all.
        """
        typed = None if instance is None else self._model.record.instance.parse(instance)
        request = replace(checked_request(stage, form, demand, typed), bounds=bounds, derived=bounds)
        return traced_derivation(
            self._model, request, typed, prover(seconds=seconds, only_convex=True) if bounds else None
        )

    def solve(
        self,
        instance: Any,
        *,
        digits: int | None = None,
        method: str = "compiled",
        outputs: Iterable[str] | None = None,
    ) -> OwnResult:
        """The optimal levels and their cost. A cost that is not convex on this instance is refused.

        `outputs` may also name `derived_bounds`, and `heuristic` for the policy halfway between them.
        """
        return solve_as(self._model, self._model.record.instance.parse(instance), digits, method, outputs)

    def evaluate(self, instance: Any, *, digits: int | None = None) -> OwnResult:
        """The cost of the instance's `policy`, which gives each level by name."""
        return self._model.record.evaluated(self._model.record.instance.parse(instance), digits)

    def check(
        self,
        claim: Any,
        *,
        given: Any = None,
        draw: Drawer | None = None,
        instance: Any = None,
        instances: int = 200,
        seed: int = 0,
        digits: int = 50,
    ) -> Report:
        """Test a conjecture, as `echelonic.check` does. Symbols and levels go by their own names.

        `draw(random, instance)` may turn each random instance into one that suits the model better.
        """
        keys = None if instance is None else spelt_out(self._model.record, instance)
        model = described(self._model.record, draw)
        return check(
            model=model,
            claim=claim,
            given=given,
            instance=keys,
            instances=instances,
            seed=seed,
            digits=digits,
        )

    def prove(self, claim: Any, *, given: Any = (), hints: Any = (), seconds: float = 30) -> Proofs:
        """Prove a claim for every number of stages and every demand law, as `echelonic.prove` does."""
        from _echelonic.proofs_check.proofs import prove_own

        return prove_own(self._model, claim, given, hints, seconds)

    def verify(self, certificate: Any) -> Proofs:
        """Check a certificate against this model as it is today."""
        from _echelonic.proofs_check.proofs import verify_own

        return verify_own(self._model, certificate)

    def export(self, out: str | os.PathLike[str]) -> Path:
        """Write a Python file whose `solve(instance)` needs only NumPy and SciPy."""
        return export_as(self._model, "python", out)[0]
