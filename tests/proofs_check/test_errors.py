"""A claim that raises gets the verdict `error`, and costs no other claim its verdict."""

from dataclasses import replace

import pytest

import echelonic
from _echelonic.proofs_check import claims
from _echelonic.proofs_check.signs import Proof

TRUE, FALSE = "shang-song/theorem-3/b/lower", "chao-zhou/remark-2/as-printed"


def fails_on_long_chains(case, **point):
    return 1 / (case.stages < 3) > 0


def broken(monkeypatch, claim_id, **changes):
    registered = claims.claims_of("base-stock")
    monkeypatch.setitem(registered, claim_id, replace(registered[claim_id], **changes))


def test_the_report_names_the_instance_and_goes_on(monkeypatch, cli):
    broken(monkeypatch, TRUE, predicate=fails_on_long_chains)
    run = cli("check", "shang-song/theorem-3/b/*", "--instances", 20, "--digits", 20, "--jobs", 1, "--json")
    found = {claim["id"]: claim for claim in run.json["claims"]}
    error = found.pop(TRUE)
    assert (run.status, error["verdict"]) == (1, "error")
    assert error["error"]["cause"].startswith("ZeroDivisionError")
    assert len(error["error"]["instance"]["holding"]) >= 3 and TRUE in error["error"]["replay"]
    assert found and all(
        claim["verdict"] == claim["expected"] and "error" not in claim for claim in found.values()
    )
    again = echelonic.check(TRUE, instance=error["error"]["instance"])
    assert again.unexpected == again.claims and "raised    ZeroDivisionError" in str(again)


@pytest.mark.parametrize(
    ("claim_id", "change"),
    [
        (FALSE, {"working": lambda case, **point: {}["x"]}),
        (TRUE, {"theorem": None, "proof": Proof(lambda: {}["x"])}),
    ],
)
def test_an_error_after_the_survey_is_caught_too(monkeypatch, claim_id, change):
    broken(monkeypatch, claim_id, **change)
    (claim,) = echelonic.check(claim_id, instances=20, digits=20).claims
    assert (claim.verdict, claim.error.cause) == ("error", "KeyError: 'x'")


def test_a_users_predicate_that_raises_is_an_error_and_one_that_misspells_is_bad_input():
    (claim,) = echelonic.check(
        model="base-stock", claim=lambda v: [True][v.N] == [True] * 3, instances=20
    ).claims
    assert claim.verdict == "error" and claim.error.instance["model"] == "base-stock"
    with pytest.raises(echelonic.InputError, match="is not known in this model"):
        echelonic.check(model="base-stock", claim=lambda v: v.cots > 0, instances=20)
