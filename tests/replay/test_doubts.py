"""Doubts on the ground input, the settings and the model's footing, and how a doubt is given out."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import comtrade_cases
import relaysim
from relaysim.base.doubts import Doubt
from relaysim.jobs.replay.batch import ReplayJob
from relaysim.jobs.replay.comparison import outcome_of
from relaysim.records.writing import write_record
from relaysim.rig.playback.mends import with_mends_tried
from scripts.rl_line import LineFault
from tests.support import LINE, balanced, record_of, settings_for, sine

RATE = 3840
TIME = np.arange(960) / RATE
BUNDLED = sorted(Path(comtrade_cases.__file__).parent.glob("*/fault.cfg"))


def line_fault(**fault):
    waves = LineFault(load_angle=10, **fault).waveforms(RATE, 0.2)
    return {name: wave for name, wave in waves.items() if len(name) == 2}


def replay(waves, model, tables, **top):
    return relaysim.replay(record_of(waves, RATE), settings_for(model, tables, **top))


def only_doubt(result, code):
    (doubt,) = result.doubts
    assert doubt.code == code
    assert result.warnings.count(doubt.text) == 1
    return doubt.text


@pytest.mark.parametrize("record", BUNDLED, ids=lambda path: path.parent.name)
def test_no_bundled_case_is_in_doubt(record):
    assert relaysim.replay(record, record.with_name("settings.toml"), signals=False).doubts == []


def test_every_output_says_in_doubt():
    waves, zone = line_fault(), {"line": LINE, "21G1": {"reach": 3.2}}
    sound, result = replay(waves, "ge-d60", zone), replay(waves | {"IA": -waves["IA"]}, "ge-d60", zone)
    text = only_doubt(result, "wiring")
    assert json.loads(json.dumps(result.to_dict()))["doubts"] == [{"code": "wiring", "text": text}]
    assert result.lines()[1] == "NO TRIP, but in doubt (wiring)"
    assert result.lines()[2].startswith("  Doubt: ")
    assert outcome_of(result).endswith(", in doubt")
    document = result.document("report.html")
    assert (document.verdict, document.doubts) == (result.lines()[1], [text])
    assert sound.to_dict()["doubts"] == []
    assert "doubt" not in " ".join([*sound.lines(), outcome_of(sound)])


def test_a_rival_reading_counts_only_if_it_differs_and_then_comes_first():
    waves = balanced("I", TIME, 2 + 8 * (TIME > 0.1))
    trips, quiet = (replay(waves, "ge-sr750", {"50P1": {"pickup": amperes}}) for amperes in ("6 A", "12 A"))
    doubts = [Doubt("scale", "No plain mend."), Doubt("channels", "Or IX.", {"IA": "IX"}, only_if_it_differs=True)]
    doubted = replace(quiet, doubts=doubts, warnings=["Other.", "No plain mend."])
    assert with_mends_tried(doubted, lambda _: quiet).warnings == ["No plain mend.", "Other."]
    first, second = with_mends_tried(doubted, lambda _: trips).doubts
    assert first.text.startswith("Two readings give different verdicts: NO TRIP as taken, or else TRIP at 0.1")
    assert second.text == "No plain mend."


def with_ground(factor):
    waves = line_fault()
    return waves | {"IG": factor * (waves["IA"] + waves["IB"] + waves["IC"])}


def test_a_reversed_ground_input_matters_only_to_a_directional_element():
    directional = {"67G": {"pickup": "1 A"}}
    assert replay(with_ground(1), "ge-sr750", directional).doubts == []
    assert only_doubt(replay(with_ground(-1), "ge-sr750", directional), "wiring").endswith("by 67G.")
    assert replay(with_ground(-1), "ge-sr750", {"50G1": {"pickup": "1 A"}}).doubts == []


def test_a_ground_input_that_is_not_the_size_of_the_phases_sum():
    """A 250/5 CT beside phase CTs of 1000/5 gives four times their residual."""
    stage = {"50G1": {"pickup": "1 A"}}
    assert "4 times the sum" in only_doubt(replay(with_ground(4), "ge-sr750", stage), "ratio")
    assert replay(with_ground(4), "ge-sr750", stage, ct_ground="250/5").doubts == []


def test_a_ground_ct_left_to_default():
    """40 A is 0.2 A through the phases' 1000/5, and 4 A through its own 50/5."""
    waves = balanced("I", TIME, 400)
    waves["IG"] = sine(TIME, 40 * (TIME > 0.1))
    waves["IA"] = waves["IA"] + waves["IG"]
    record = record_of(waves, RATE)
    record = replace(record, analog=tuple(replace(each, side="primary") for each in record.analog))
    stage = {"50G1": {"pickup": "1 A"}}
    assert "leaves 0.2 A" in only_doubt(relaysim.replay(record, settings_for("ge-sr750", stage)), "assumed")
    result = relaysim.replay(record, settings_for("ge-sr750", stage, ct_ground="50/5"))
    assert (result.trip, result.doubts) == (True, [])


@pytest.mark.parametrize(
    ("tables", "position", "evidence", "trips_when_mended"),
    [
        ({"21G1": {"reach": 4.8}}, 0.95, "21G1 reaches 120%", False),
        ({"21G1": {"reach": 3.2, "z0_z1": "0.72 @ -9"}}, 0.7, "z0_z1 is 0.72, but [line] gives 3.15", True),
        ({"21G1": {"reach": 3.2, "k0": "3.15 @ -6"}}, 0.95, "k0 is 3.15, but [line] gives 0.719", False),
        ({"line": {"z1": LINE["z1"]}, "21G1": {"reach": 3.2, "z0_z1": "0.72 @ -9"}}, 0.7, "z0_z1 is 0.72", True),
        ({"line": {"z1": LINE["z0"], "z0": LINE["z1"]}, "21G1": {"reach": 3.2}}, 0.7, "z0 is 4 ohm", True),
    ],
)
def test_settings_against_their_own_line(tables, position, evidence, trips_when_mended):
    """A right zone 1 reaches 80 % of the line."""
    result = replay(line_fault(position=position), "ge-d60", {"line": LINE, **tables})
    text = only_doubt(result, "settings")
    assert evidence in text
    assert result.trip != trips_when_mended
    assert text.endswith("by 21G1." if trips_when_mended else "changes: NO TRIP.")


@pytest.mark.parametrize("zone", [{"delay": "0.3 s"}, {"trip": False}, {"direction": "reverse"}])
def test_only_a_forward_zone_that_trips_at_once_must_underreach(zone):
    assert replay(line_fault(), "ge-d60", {"line": LINE, "21G2": {"reach": 4.8, **zone}}).doubts == []


def closing_onto_fault(volts):
    current = 20 * np.exp(-1.4j) * (TIME > 0.1)
    noise = np.random.default_rng(1).normal(0, 0.02, (3, len(TIME)))
    voltages = balanced("V", TIME, volts * (TIME > 0.1))
    return balanced("I", TIME, current) | {name: voltages[name] + noise[at] for at, name in enumerate(voltages)}


def test_a_zone_that_is_polarised_by_noise():
    zone = {"line": LINE, "21P1": {"reach": 3.2}}
    assert "21P1 picked up with only" in only_doubt(replay(closing_onto_fault(0), "ge-d60", zone), "polarising")
    result = replay(closing_onto_fault(10), "ge-d60", zone)
    assert (result.tripped_by, result.doubts) == (["21P1"], [])


def test_a_line_differential_that_trips_on_a_saturated_ct_rests_on_its_guard():
    """The far CT gives out 2.5 ms into each half wave of a through fault."""
    local = sine(TIME, -60j * (TIME >= 0.1))
    waves = balanced("I", TIME, 0) | {f"I{phase}R": 0 * TIME for phase in "ABC"} | {"IA": local}
    saturated = replay(waves | {"IAR": -local * ((TIME - 0.1) % (1 / 120) < 0.0025)}, "ge-l90", {"87L": {}})
    assert saturated.trip
    assert "guard against saturation" in only_doubt(saturated, "assumed")
    internal = replay(waves | {"IAR": 0.5 * local}, "ge-l90", {"87L": {}})
    assert (internal.trip, internal.doubts) == (True, [])


@pytest.mark.parametrize("model", ["ge-d60", "generic"])
def test_an_assumed_current_supervision_is_a_doubt_only_where_it_decides(model):
    """Behind 120 ohm the fault draws about half an ampere."""
    weak = {"type": "ABC", "source_z1": 5 + 120j, "remote_z1": None, "load_angle": 0}
    waves = LineFault(position=0.6, **weak).waveforms(RATE, 0.2)
    inside, beyond = (replay(waves, model, {"line": LINE, "21P1": {"reach": reach}}) for reach in (3.2, 1))
    assert only_doubt(inside, "assumed").endswith("by 21P1.")
    assert beyond.doubts == []
    assert any("supervision" in text for text in beyond.warnings)


def test_the_summary_of_a_comparison_lists_a_record_in_doubt_though_no_outcome_changes(tmp_path, capsys):
    waves, zone = line_fault(), settings_for("ge-d60", {"line": LINE, "21G1": {"reach": 3.2}})
    paths = [tmp_path / "sound.cfg", tmp_path / "reversed.cfg"]
    for path, sign in zip(paths, (1, -1), strict=True):
        write_record(record_of(waves | {"IA": sign * waves["IA"]}, RATE), path)
    ReplayJob({"old": zone, "new": zone}, as_json=False).run(paths)
    summary = capsys.readouterr().out.rpartition("===")[2]
    assert "changes in 0 of the 2 records replayed, and is in doubt in 1" in summary
    assert "reversed.cfg" in summary
    assert "sound.cfg" not in summary


@pytest.mark.parametrize("reach", [4.6, 6, 32])
def test_zone_1_is_doubted_even_if_it_reaches_past_zone_2(reach):
    zones = {"line": LINE, "21G1": {"reach": reach}, "21G2": {"reach": 5, "delay": 0.3}}
    assert f"21G1 reaches {reach / 4:.0%} of the line" in only_doubt(replay(line_fault(), "ge-d60", zones), "settings")


@pytest.mark.parametrize(
    ("slip", "words"),
    [
        ({"z1": "4 ohm @ -84"}, "z1 is at -84 deg"),
        ({"z1": "4 ohm @ 1.47"}, "z1 is at 1.47 deg"),
        ({"z0": "126 ohm @ 78"}, "z0 is 31.5 times z1"),
    ],
)
def test_a_line_that_is_like_no_line(slip, words):
    result = replay(line_fault(), "generic", {"line": LINE | slip, "21G1": {"reach": 3.2}})
    assert [doubt.code for doubt in result.doubts if words in doubt.text] == ["settings"]


@pytest.mark.parametrize(
    ("name", "source", "factor", "code", "words"),
    [
        ("IA", "IB", 1, "wiring", "IA and IB are the same wave"),
        ("VA", "VB", 1, "wiring", "VA and VB are the same wave"),
        ("VB", "VB", 0.5, "ratio", "VB is 50% of the other phases"),
    ],
)
def test_one_odd_phase(name, source, factor, code, words):
    waves = line_fault()
    result = replay(waves | {name: factor * waves[source]}, "ge-d60", {"line": LINE, "21G1": {"reach": 3.2}})
    assert [doubt.code for doubt in result.doubts if words in doubt.text] == [code]


def test_a_current_that_the_recorder_clipped():
    waves, stage = balanced("I", TIME, 1 + 11 * (TIME > 0.1)), {"50P1": {"pickup": "8 A"}}
    clipped = replay(waves | {"IA": np.clip(waves["IA"], -7, 7)}, "generic", stage)
    assert '"IA" (IA) has flat tops from 0.10' in only_doubt(clipped, "scale")
    assert replay({name: wave.round() for name, wave in waves.items()}, "generic", stage).doubts == []


def test_a_set_named_87_is_not_the_line_current():
    line = {f"Line {name}": wave for name, wave in balanced("I", TIME, 1 + 3 * (TIME > 0.1)).items()}
    computed = {f"87 {name}": wave for name, wave in balanced("I", TIME, 5 + 15 * (TIME > 0.1)).items()}
    channels = [relaysim.AnalogChannel(name, "A", wave, side="secondary") for name, wave in (computed | line).items()]
    record = relaysim.Record(TIME, tuple(channels), frequency=60)
    result = relaysim.replay(record, settings_for("generic", {"50P1": {"pickup": "8 A"}}))
    assert (result.inputs["IA"], result.trip) == ("Line IA", False)


def test_an_unflagged_phase_beside_flagged_ones_is_in_doubt():
    record, relay = record_of(line_fault(), RATE), settings_for("ge-d60", {"line": LINE, "21G1": {"reach": 3.2}})

    def without_flags(*names):
        channels = (replace(each, side=None) if each.name in names else each for each in record.analog)
        return relaysim.replay(replace(record, analog=tuple(channels)), relay)

    assert "VB: the file does not say" in only_doubt(without_flags("VB"), "scale")
    assert without_flags(*line_fault()).doubts == []
