"""`Model`: a cost recursion of one's own, with everything that the built-in models have."""

from __future__ import annotations

import os
import runpy
import sys
from collections.abc import Callable, Iterable, Mapping
from contextlib import redirect_stdout
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from _echelonic.derive.errors import InputError
from _echelonic.derive.language.notation import CostFunction
from _echelonic.derive.printing.document import Derivation
from _echelonic.numeric.derivations import checked_request, traced_derivation
from _echelonic.numeric.export import export_as
from _echelonic.numeric.models.own import OwnResult
from _echelonic.numeric.models.own.declaration import OwnModel
from _echelonic.numeric.solvers import solve_as
from _echelonic.proofs_check.checking import check
from _echelonic.proofs_check.claims.own import Drawer, described, provable
from _echelonic.proofs_check.language.variables import Vocabulary
from _echelonic.proofs_check.proofs import Proofs, prove
from echelonic.derivations import prover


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
        claim: Any = None,
        *,
        maximize: Any = None,
        given: Any = None,
        draw: Drawer | None = None,
        instance: Any = None,
        instances: int = 200,
        seconds: float = 10,
        seed: int = 0,
        digits: int = 50,
    ) -> Any:
        """Test a conjecture or `maximize`, as `echelonic.check` does. Symbols and levels keep their names.

        `draw(random, instance)` may turn each random instance into one that suits the model better.
        """
        return check(
            model=described(self._model.record, draw),
            claim=claim,
            maximize=maximize,
            given=given,
            instance=instance,
            instances=instances,
            seconds=seconds,
            seed=seed,
            digits=digits,
        )

    def prove(
        self,
        claim: str | None = None,
        *,
        given: str | Iterable[str] = (),
        hint: str | Iterable[str] = (),
        certificate: str | os.PathLike[str] | None = None,
        verify: str | os.PathLike[str] | None = None,
        seconds: float = 30,
        progress: Callable[[str], None] | None = None,
    ) -> Proofs:
        """Prove a claim for every number of stages and every demand law, as `echelonic.prove` does."""
        return prove(
            model=provable(self._model),
            claim=claim,
            given=given,
            hint=hint,
            certificate=certificate,
            verify=verify,
            seconds=seconds,
            progress=progress,
        )

    def export(
        self,
        out: str | os.PathLike[str] | None = None,
        *,
        to: str = "python",
        lean: bool = False,
        instance: Any = None,
    ) -> Path:
        """Write a solver that runs without Echelonic, as `echelonic.export` does, and return its path."""
        return export_as(self._model, to, out, instance, lean)[0]


def subject_in_file(argument: str) -> OwnModel:
    """What `export_as` takes of the Model that `file.py:name` names."""
    return model_in_file(argument)._model


class _VocabularyInFile(Vocabulary):
    """A worker makes it anew from the file, since its lambdas cannot be sent."""

    def __reduce__(self) -> tuple[Any, ...]:
        return _vocabulary_in_worker, (self.argument,)


def vocabulary_in_file(argument: str) -> Vocabulary:
    """What `check` takes of the Model that `file.py:name` names."""
    return replace(_VocabularyInFile(**vars(described(subject_in_file(argument).record))), argument=argument)


@cache
def _vocabulary_in_worker(argument: str) -> Vocabulary:
    return vocabulary_in_file(argument)


def model_in_file(argument: str) -> Model:
    """The Model that `file.py:name` names. The file is run, so only a command line may ask for this."""
    path, _, name = argument.rpartition(":")
    if not (path.endswith(".py") and Path(path).is_file()):
        raise InputError("model", f"{path!r} is not a Python file; write file.py:name")
    try:
        with redirect_stdout(sys.stderr):
            made = runpy.run_path(path, run_name=Path(path).stem)
    except InputError:
        raise
    except Exception as error:
        raise InputError(path, f"running it raised {type(error).__name__}: {error}") from None
    models = [key for key, value in made.items() if isinstance(value, Model)]
    if name not in models:
        raise InputError(
            "model", f"{path} has no Model called {name!r}; it has {', '.join(models) or 'none'}"
        )
    return made[name]
