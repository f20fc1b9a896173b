"""How many random faults are typed rightly. The thresholds were fitted on seed 1, and never on this one."""

from tests.records.random_faults import tally

SEED, COUNT = 20261, 2000


def test_random_faults_are_typed_rightly(capsys):
    outcomes = tally(SEED, COUNT)
    with capsys.disabled():
        print(f"\n{COUNT} random faults: {dict(outcomes)}")
    assert outcomes["right"] >= 0.99 * COUNT
    assert not outcomes["wrong"]
