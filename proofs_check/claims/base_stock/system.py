"""`base-stock` under continuous review, as proofs see it."""

from dataclasses import replace

from sympy import S

from _echelonic.derive.language.claims import Compare
from _echelonic.derive.language.notation import Cost, N, i, per_stage
from _echelonic.derive.models.base_stock import SPEC, bounds, events
from _echelonic.derive.models.serial import L, h, mu
from _echelonic.derive.rules.envelope import SIDES
from _echelonic.proofs_check.proving.theories import system_of

SYSTEM = system_of(
    "base-stock",
    replace(
        SPEC,
        definitions=(*SPEC.definitions, events.HELD, events.SHORT, *bounds.TIGHTEST.as_levels()),
        workings=(),
    ),
    "b alpha h L H mu T R A tau sl su sa stildeu Cl Cu held short chao_zhou_remark_2_best",
    {
        **{side: bounds.TIGHTEST.entry(bounds.s, side) for side in SIDES},
        **{f"newsvendor_{side}": bounds.NEWSVENDOR.entry(bounds.s, side) for side in SIDES},
        "cost": Cost(bounds.G.base[N], bounds.s[N]),
        **{name: per_stage(name)[i] for name in ("h_from_above", "L_from_above")},
    },
    assumptions=(Compare(bounds.r, "==", 0), Compare(mu, ">=", 0), Compare(h[N], ">", 0)),
    causes={f"{x}_from_above": {x[i]: S.One, x[i + 1]: -S.One} for x in (h, L)},
    lemmas=(
        "implies(alpha == 1, R[i] == H[i] + b)",
        "implies(alpha == 1, A[i] == H[1] - H[i + 1])",
        "R[i] == alpha**(T[i] - L[i])*(H[1] + b - A[i - 1])",
        "g[i](y) >= alpha**L[i]*(h[i] - R[i]) or g[i](y) >= 0",
    ),
)
