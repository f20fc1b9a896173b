"""Replaying a line with its far end's own record, whose true offset the tests know."""

import json
import re
import subprocess
import sys
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest

import relaysim
from relaysim.base.errors import RecordError, SettingsError
from scripts.rl_line import LineFault
from tests.support import record_of, settings_for

NOON = datetime(2026, 1, 1, 12)
INTERNAL, EXTERNAL = (LineFault("AG", at, inception=0.15, angle=60, load_angle=10) for at in (0.4, -1))
OFFSET = 0.03137


def l90(**table):
    return settings_for("ge-l90", {"87L": table})


def near(fault):
    waves = fault.waveforms(3840, 0.3)
    return replace(record_of({name: waves[name] for name in waves if len(name) == 2}, 3840), start=NOON)


def far(fault, clock_error=0.0, offset=OFFSET, duration=0.4, gain=1.0):
    """At another rate, and without voltages."""
    waves = fault.waveforms(2000, duration, offset)
    record = record_of({f"I{phase}": gain * waves[f"I{phase}R"] for phase in "ABC"}, 2000)
    return replace(record, start=None if clock_error is None else NOON + timedelta(seconds=offset + clock_error))


def alignment(result):
    (note,) = [note for note in result.notes if "aligned" in note]
    return note


@pytest.mark.parametrize("offset", [OFFSET, -0.0521])
@pytest.mark.parametrize("clock_error", [0, 0.002, -0.0005, 1 / 120, 1 / 60, -3 / 60, 7.0, 3600, None])
def test_whatever_the_clocks_say_only_the_internal_fault_trips(clock_error, offset):
    together = relaysim.replay(record_of(INTERNAL.waveforms(3840, 0.3), 3840), l90())
    inside, outside = (
        relaysim.replay(near(fault), l90(), remote=far(fault, clock_error, offset)) for fault in (INTERNAL, EXTERNAL)
    )
    assert inside.trip_time == pytest.approx(together.trip_time, abs=1.01 / 480)
    assert (outside.events, outside.warnings) == ([], [])
    assert ("by the time stamps" in alignment(inside)) == (clock_error == 0)
    size, sense = re.search(r"starts ([\d.]+) ms (\w+)", alignment(inside)).groups()
    assert float(size) * (1 if sense == "after" else -1) == pytest.approx(offset * 1e3, abs=0.02)


def test_reversed_cts_are_not_aligned_away_and_can_be_mapped_back():
    remote = far(EXTERNAL, 5.0, gain=-1)
    result = relaysim.replay(near(EXTERNAL), l90(), remote=remote)
    assert result.trip
    assert any("polarity (--map IAR=-NAME" in warning for warning in result.warnings)
    mended = relaysim.replay(near(EXTERNAL), l90(), remote=remote, channels={f"I{p}R": f"-I{p}" for p in "ABC"})
    assert (mended.trip, mended.warnings) == (False, [])


def test_a_wrong_ratio_and_a_tap_without_its_ct_are_pointed_out():
    warnings = relaysim.replay(near(EXTERNAL), l90(ct_tap=2), remote=far(EXTERNAL)).warnings
    assert any("before any fault, 87L sees" in warning for warning in warnings)
    assert any("ct_tap is 2, but ct_remote and ct give 1" in warning for warning in warnings)


def test_three_ends_from_three_records_or_from_one():
    for fault in (INTERNAL, EXTERNAL):
        ends = [far(fault, gain=0.7), far(fault, offset=-0.01, gain=0.3)]
        waves = fault.waveforms(3840, 0.3)
        for phase in "ABC":
            waves[f"I{phase}R"], waves[f"I{phase}R2"] = 0.7 * waves[f"I{phase}R"], 0.3 * waves[f"I{phase}R"]
        apart = relaysim.replay(near(fault), l90(terminals=3), remote=ends)
        together = relaysim.replay(record_of(waves, 3840), l90(terminals=3))
        assert apart.trip == together.trip == (fault is INTERNAL)
        for name in ("IAR", "IAR2"):
            assert np.abs(apart.samples[name] - together.samples[name]).mean() < 0.01


def test_the_replay_stops_with_a_shorter_far_record():
    result = relaysim.replay(near(EXTERNAL), l90(), remote=far(EXTERNAL, duration=0.2))
    assert (result.trip, result.complete) == (False, False)
    assert result.replayed_until == pytest.approx(OFFSET + 0.2, abs=1e-3)
    assert "cannot be ruled out" in result.warnings[-1]


def test_without_a_fault_only_stamps_that_fit_the_load_will_do():
    load = replace(INTERNAL, inception=10.0)
    result = relaysim.replay(near(load), l90(), remote=far(load))
    assert not result.trip
    assert "whole cycles apart" in result.warnings[0]
    for clock_error in (0.003, 7.0, None):
        with pytest.raises(RecordError, match="cannot be aligned"):
            relaysim.replay(near(load), l90(), remote=far(load, clock_error))


def test_too_few_and_too_many_ends_are_named():
    with pytest.raises(RecordError, match=r"87L needs the currents of the line's remote end.*--remote"):
        relaysim.replay(near(INTERNAL), l90())
    with pytest.raises(RecordError, match=r"IAR2.*third end"):
        relaysim.replay(near(INTERNAL), l90(terminals=3), remote=far(INTERNAL))
    with pytest.raises(SettingsError, match="terminals = 3"):
        relaysim.replay(near(INTERNAL), l90(), remote=[far(INTERNAL)] * 2)


def test_the_command_takes_the_far_ends_file(tmp_path):
    relaysim.write_record(near(INTERNAL), tmp_path / "a.cfg")
    relaysim.write_record(far(INTERNAL, 7.0), tmp_path / "b.cfg")
    (tmp_path / "s.toml").write_text('model = "ge-l90"\nfrequency = 60\nct = "1000/5"\n[87L]\n')
    command = [
        sys.executable,
        "-m",
        "relaysim",
        "replay",
        "a.cfg",
        "--remote",
        "b.cfg",
        "--settings",
        "s.toml",
        "--json",
    ]
    printed = json.loads(subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout)
    assert (printed["tripped_by"], printed["inputs"]["IAR"]) == (["87L"], "IA in b.cfg")
    assert any("the clocks disagree by 7.000 s" in note for note in printed["notes"])


def test_advice_on_the_far_record_names_the_far_inputs():
    remote = far(INTERNAL)
    with pytest.raises(RecordError, match="--map ICR=none"):
        relaysim.replay(near(INTERNAL), l90(), remote=replace(remote, analog=remote.analog[:2]))
    # A channel's own name is quoted as it is, whatever it looks like.
    spare = [replace(each, name=f"{each.name} --map IA=") for each in remote.analog[:3]]
    notes = relaysim.replay(near(INTERNAL), l90(), remote=replace(remote, analog=(*remote.analog, *spare))).notes
    assert any('For another, use --map "IAR=IA --map IA="' in note for note in notes)


@pytest.mark.parametrize("load_angle", [-10, 10])
def test_with_voltages_at_both_ends_the_load_currents_still_fix_the_angle_on_a_line_without_charging(load_angle):
    fault = replace(EXTERNAL, load_angle=load_angle)
    waves = fault.waveforms(3840, 0.3)
    turn = np.exp(-2j * np.pi * 60 * np.arange(64) / 3840) / 32
    time = np.arange(len(waves["IA"])) / 3840
    remote = {}
    for phase in "ABC":
        volts = (waves[f"V{phase}"][:64] - fault.z1 * waves[f"I{phase}"][:64]) @ turn
        remote |= {f"I{phase}": waves[f"I{phase}R"], f"V{phase}": (volts * np.exp(2j * np.pi * 60 * time)).real}
    good, bad = (
        relaysim.replay(near(fault), l90(), remote=replace(record_of(remote, 3840), start=NOON + timedelta(seconds=at)))
        for at in (0, 2.5)
    )
    assert "by the time stamps" in alignment(good)
    assert "load currents before it: it starts 0.00 ms" in alignment(bad)
