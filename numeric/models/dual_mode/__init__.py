"""`dual-mode`: every output comes from the program."""

from _echelonic.numeric.kernels.formulas import Answer
from _echelonic.numeric.models.dual_mode.instance import DualMode
from _echelonic.numeric.models.dual_mode.results import DualModeEvaluation, DualModeResult
from _echelonic.numeric.models.record import SERVICE_COLUMNS, ModelRecord, Options
from _echelonic.numeric.models.serial import optimum, run_program


def evaluate_dual_mode(chain: DualMode, options: Options) -> Answer:
    policy = chain.given_policy()
    return run_program(chain, options, {"sE": policy.expedited_levels, "sR": policy.regular_levels})


MODEL = ModelRecord(
    DualMode,
    DualModeResult,
    DualModeEvaluation,
    run_program,
    evaluate_dual_mode,
    most_stages_by_equations=8,
    optimum=optimum,
    key_of_symbol={"cbarE": "expedited_cost", "cbarR": "regular_cost"},
    targets=("python", "c"),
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
