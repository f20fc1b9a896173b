"""Phase undercurrent (37P), on a 5 A CT at 60 Hz. Set to 2 A, it drops out at 2.1 A and is off under 0.25 A."""

import numpy as np
import pytest

from relaysim import SettingsError
from relaysim.engine.program import build_program
from tests.support import balanced, first, run, settings_for

CYCLE = 1 / 60


def relay(**keys):
    return settings_for("generic", {"37P": {"pickup": 2, **keys}})


def load(*steps, phases="ABC"):
    """4 A in each phase, and then from each time on the amperes given, in these phases."""

    def wave(time):
        amperes = np.full(len(time), 4.0)
        for start, level in steps:
            amperes[time >= start] = level
        changed = {name: each for name, each in balanced("I", time, amperes).items() if name[1] in phases}
        return balanced("I", time, 4.0) | changed

    return wave


def test_it_operates_between_its_minimum_current_and_its_pickup():
    histories = run(relay(), [load((0.1, amperes)) for amperes in (2.02, 1.98, 0.26, 0.24)], 0.4)
    assert [history.tripped_by for history in histories] == [[], ["37P"], ["37P"], []]


def test_it_picks_up_after_the_settling_time_and_operates_after_its_delay():
    (history,) = run(relay(delay=0.2), load((0.1, 1)), 0.5)
    assert 1.5 * CYCLE < first(history, "37P") - 0.1 < 2.5 * CYCLE
    assert first(history, "37P", "operate") - first(history, "37P") == pytest.approx(0.2)


def test_it_drops_out_above_its_pickup():
    held, dropped = run(relay(delay=0.4), [load((0.1, 1.9), (0.3, amperes)) for amperes in (2.08, 2.12)], 0.7)
    assert (held.tripped_by, dropped.tripped_by) == (["37P"], [])


@pytest.mark.parametrize("amperes", [2.2, 4, 60])
def test_a_breaker_that_opens_and_closes_does_not_pick_it_up(amperes):
    switchings = [load((0, amperes), (0.1 + late, 0), (0.3 + late, amperes)) for late in np.arange(8) * CYCLE / 16]
    assert not any(history.events for history in run(relay(), switchings, 0.5))


def test_without_a_minimum_current_an_open_breaker_trips_it():
    assert run(relay(minimum_current=0), load((0.1, 0)), 0.3)[0].tripped_by == ["37P"]


@pytest.mark.parametrize(("required", "trips"), [("any one", 3), ("any two", 2), ("all three", 1)])
def test_it_needs_the_phases_that_it_is_set_to(required, trips):
    histories = run(relay(phases=required), [load((0.1, 1), phases=low) for low in ("ABC", "CA", "B")], 0.3)
    assert [bool(history.tripped_by) for history in histories] == [lane < trips for lane in range(3)]


def test_its_trip_locks_a_recloser_out():
    settings = settings_for("generic", {"37P": {"pickup": 2}, "79": {"dead_time": 0.1}})
    (history,) = run(settings, load((0.1, 1), (0.2, 0)), 0.6)
    assert history.tripped_by == ["37P"]
    assert first(history, "79", "operate") is None


@pytest.mark.parametrize(
    ("keys", "message"), [({"dropout": 0.95}, "dropout is under 1"), ({"minimum_current": 2}, "could never operate")]
)
def test_settings_that_cannot_work_are_refused(keys, message):
    with pytest.raises(SettingsError, match=message):
        build_program(relay(**keys))
