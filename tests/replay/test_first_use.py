"""Files and waveforms as a newcomer makes them: each gives the right answer, or says what to add."""

from dataclasses import replace

import numpy as np
import pytest

import relaysim
from relaysim.base.errors import RecordError, SettingsError
from relaysim.jobs.examples.run import example_folder
from relaysim.jobs.models.run import describe_model
from relaysim.jobs.models.text import takes
from tests.support import balanced, record_of, settings_for, sine

RATE = 1920
TIME = np.arange(RATE) / RATE
VERY_INVERSE = {"51P": {"curve": "IEC Curve B", "pickup": "5 A", "dial": 0.2}}
AT_25_AMPERES = 0.2 + 0.2 * 13.5 / (5 - 1)


def stepped(before, after):
    return np.where(TIME < 0.2, before, after)


def replayed(model, tables, waves, **options):
    return relaysim.replay(record_of(waves, RATE), settings_for(model, tables), **options)


def unflagged(before, after):
    record = record_of(balanced("I", TIME, stepped(before, after)), RATE)
    return replace(record, analog=tuple(replace(channel, side=None) for channel in record.analog))


@pytest.mark.parametrize("phase", ["IA", "IB"])
def test_a_single_phase_injection_times_a_phase_element(phase):
    result = replayed("ge-sr750", VERY_INVERSE, {phase: sine(TIME, stepped(0, 25))})
    assert result.trip_time == pytest.approx(AT_25_AMPERES, abs=0.02)
    assert {event.phases for event in result.events} == {phase[1]}
    assert any("one phase only" in text for text in result.warnings)


@pytest.mark.parametrize(("volts", "trips"), [(255, False), (280, True)])
def test_a_single_phase_injection_finds_the_587zs_pickup(volts, trips):
    assert replayed("sel-587z", {"87Z": {"pickup": "267 V"}}, {"VA": sine(TIME, stepped(0, volts))}).trip is trips


def test_a_residual_is_not_made_up_from_one_phase():
    tables, waves = {"50N1": {"pickup": "5 A"}}, {"IA": sine(TIME, stepped(0, 25))}
    with pytest.raises(RecordError, match=r"for 50N1.*--map IB=none --map IC=none"):
        replayed("ge-d60", tables, waves)
    assert replayed("ge-d60", tables, waves, channels={"IB": "none", "IC": "none"}).trip


def test_an_unflagged_step_too_small_to_be_primary_is_secondary():
    result = relaysim.replay(unflagged(1, 25), settings_for("ge-sr750", VERY_INVERSE))
    assert result.trip_time == pytest.approx(AT_25_AMPERES, abs=0.02)
    assert any("taken as secondary" in text for text in result.warnings)


@pytest.mark.parametrize(("before", "after"), [(1, 150), (25, 25), (30, 80)])
def test_unflagged_currents_that_could_be_a_primary_load_are_refused(before, after):
    with pytest.raises(RecordError, match="cannot tell"):
        relaysim.replay(unflagged(before, after), settings_for("ge-sr750", VERY_INVERSE))


@pytest.mark.parametrize(
    ("load", "contact", "held"), [(0, {}, True), (1, {}, False), (0, {"breaker_closed": "true"}, False)]
)
def test_cold_load_says_when_it_guessed_that_the_breaker_closed(load, contact, held):
    tables = {"50P1": {"pickup": "10 A"}, "cold_load": {"duration": "10 s", **contact}}
    result = replayed("abb-dpu2000r", tables, balanced("I", TIME, stepped(load, 25)))
    assert result.trip is not held
    assert any("breaker_closed" in text for text in result.warnings) is held


@pytest.mark.parametrize(("own", "trips"), [({}, False), ({"supervision": "0.25 A"}, True)])
def test_a_zone_starved_by_its_default_supervision_is_warned_of(own, trips):
    current = 0.7 * np.exp(-1j * np.radians(80))
    waves = balanced("I", TIME, stepped(0, current)) | balanced("V", TIME, stepped(66.4, 0.7 * 4))
    result = replayed("ge-d60", {"21P1": {"reach": "8 ohm", "angle": 80, **own}}, waves)
    assert result.trip is trips
    assert any("reach only 0.70 A, and 21P1 needs 1 A" in text for text in result.warnings) is not trips


def test_the_ref543s_set_time_includes_the_start_of_59q():
    waves = balanced("V", TIME, 66.4) | {"VA": sine(TIME, stepped(66.4, 0))}
    result = replayed("abb-ref543", {"59Q": {"pickup": "11 V", "delay": "0.5 s"}}, waves)
    assert result.trip_time == pytest.approx(0.7, abs=0.01)


def test_a_recloser_tells_of_its_close_and_its_lockout():
    faulted = ((TIME >= 0.1) & (TIME < 0.2)) | ((TIME >= 0.7) & (TIME < 0.8))
    tables = {"50P1": {"pickup": "10 A"}, "79": {"dead_time": "0.4 s"}}
    result = replayed("ge-d60", tables, balanced("I", TIME, 25 * faulted + (TIME < 0.1)))
    text = next(each.text for each in result.explanations if each.element == "79")
    closed, locked = (float(word) for word in text.split() if word.startswith("0."))
    assert "locked out" in text
    assert closed == pytest.approx(0.2 + 0.4, abs=0.03)
    assert locked == pytest.approx(0.7, abs=0.02)


def test_underfrequency_names_the_supervision_that_held_it():
    waves = balanced("V", TIME, 66.4, 58) | balanced("I", TIME, 0)
    result = replayed("ge-sr750", {"81U1": {"pickup": "59 Hz", "delay": "0.1 s"}}, waves)
    assert "minimum_current 1 A" in result.explanations[0].text


def test_a_key_in_the_wrong_table_is_sent_to_its_own():
    with pytest.raises(SettingsError, match=r"belongs under \[transformer\]"):
        settings_for("abb-tpu2000r", {"87T": {"vector_group": "Dyn1"}})


def test_ranges_that_depend_on_the_curve_or_the_ct_say_so():
    element = next(each for each in describe_model("sel-587z")["elements"] if each["name"] == "51P")
    shown = {setting["key"]: takes(setting) for setting in element["settings"]}
    assert "on C curves, 0.05 to 1" in shown["dial"]
    assert "0.5 to 16 A on 5 A inputs" in shown["pickup"]


def test_a_long_balanced_fault_on_a_light_load_is_no_motor_start():
    folder = example_folder("feeder-fault")  # three-phase, from 0.1 s
    fault = relaysim.replay(folder / "fault.cfg", folder / "settings.toml").fault
    assert (fault.type, fault.inception) == ("ABC", pytest.approx(0.1, abs=0.002))
