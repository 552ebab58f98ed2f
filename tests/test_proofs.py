"""The C keeps its contracts, and the proof of that can fail. `make prove` does the rest."""

import shutil

import pytest

from proofs import contracts

PROOFS = contracts.proofs()


@pytest.fixture(params=PROOFS)
def proof(request):
    return PROOFS[request.param]


@pytest.fixture
def provers(unavailable):
    if not all(map(shutil.which, contracts.TOOLS)):
        unavailable(f"{', '.join(contracts.TOOLS)} are not all on the PATH")


@pytest.mark.slow
def test_every_goal_is_proved(provers, proof):
    assert contracts.prove(proof)


@pytest.mark.slow
def test_a_planted_fault_fails_the_proof(provers, proof):
    assert contracts.catches(proof, contracts.faults(proof)[0])


def test_every_fault_still_has_its_place_in_the_source(proof):
    for fault in contracts.faults(proof):
        source = (contracts.FIRMWARE / "src" / fault.file).read_text()
        assert source.count(fault.right) == 1, fault.name


def test_a_goal_that_the_log_passes_over_is_not_taken_as_proved():
    summary = "[wp] Proved goals:    1 / 2\n"
    verdict = contracts.read_verdict(f"[wp] [Z3 4] Goal typed_ref_f_ensures : Unknown\n{summary}")
    assert verdict.unproved == ["f_ensures"]
    with pytest.raises(ValueError, match="every goal"):
        contracts.read_verdict(summary)
