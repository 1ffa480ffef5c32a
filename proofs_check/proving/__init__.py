"""Proofs for every number of stages, by induction on a model's own step.

`trusted/` checks a certificate, and `search/` finds one. To prove something:

    system = system_of("name", spec, "b h L s ...", assumptions=...)        # theories.py
    certificate = found(Stated(system, claim, given, hints), seconds)       # search/invariants.py
    proof = verified(system, certificate)                                   # certificates.py

Claims, givens and hints are text, and `language/spelling.py` writes a SymPy statement so. `found` raises
`Stuck` or `OutOfTime` if it fails. Hints are lemmas, proved in order; the parts of one that `and` joins are
proved by one induction, in which each may use the earlier parts at the same stage.
"""
