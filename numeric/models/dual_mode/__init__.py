"""`dual-mode`: every output comes from the program."""

from contextlib import suppress

from _echelonic.numeric.arithmetic.floats import Unsolvable
from _echelonic.numeric.kernels.formulas import Answer
from _echelonic.numeric.models.derived_bounds import midpoint_heuristic, run_with_derived_bounds
from _echelonic.numeric.models.dual_mode.instance import DualMode
from _echelonic.numeric.models.dual_mode.results import DualModeEvaluation, DualModeResult
from _echelonic.numeric.models.record import DERIVED_BOUNDS, LANGUAGES, SERVICE_COLUMNS, ModelRecord, Options
from _echelonic.numeric.models.serial import optimum, run_program


def solve_dual_mode(chain: DualMode, options: Options) -> Answer:
    """The chapter's heuristic needs both modes and no lead times; the derived bounds give one without."""
    answer = run_with_derived_bounds(chain, options)
    if options.wants("heuristic") and (any(chain.lead_time) or set(chain.modes) != {"both"}):
        # A limit that only the heuristic meets must not cost the user her optimum.
        with suppress(Unsolvable):
            levels, priced = midpoint_heuristic(chain, options.digits)
            answer["heuristic"] = {**levels, **priced}
    return answer


def evaluate_dual_mode(chain: DualMode, options: Options) -> Answer:
    policy = chain.given_policy()
    return run_program(chain, options, {"sE": policy.expedited_levels, "sR": policy.regular_levels})


MODEL = ModelRecord(
    DualMode,
    DualModeResult,
    DualModeEvaluation,
    solve_dual_mode,
    evaluate_dual_mode,
    on_request=(DERIVED_BOUNDS,),
    always_derives=True,
    most_stages_by_equations=8,
    optimum=optimum,
    key_of_symbol={"cbarE": "expedited_cost", "cbarR": "regular_cost"},
    targets=LANGUAGES,
    example={
        "backorder_cost": 30,
        "holding": [1, 1, 1],
        "expedited_cost": 4,
        "regular_cost": 2,
        "discount": 0.95,
        "demand": {"distribution": "poisson", "mean": 10},
    },
    columns=("expedited_levels", "regular_levels", "cost", "expedited_share", *SERVICE_COLUMNS),
    cost_curves={"GE": "expedited_", "GR": "regular_"},
)
