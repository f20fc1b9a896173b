"""A record is matched, scaled and searched once, and all that follows shares the result."""

import cProfile
import gc
import weakref
from dataclasses import replace

import hypothesis
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

import relaysim
from relaysim.engine.program import build_program
from relaysim.jobs.examples.run import example_folder
from relaysim.jobs.info.result import RecordInfo
from relaysim.jobs.replay.batch import ReplayJob
from relaysim.jobs.replay.saving import record_of_result
from relaysim.records.channels.matching import match_channels
from relaysim.records.currents.grid import phase_currents
from relaysim.records.currents.saturation import find_saturation
from relaysim.records.fault.finding import find_faults
from relaysim.records.prepared import prepare
from relaysim.records.reading import StoredRecord
from relaysim.records.resample import Resampler
from relaysim.records.scaling import scale_inputs
from scripts.rl_line import LineFault
from tests.replay.test_location import far, near
from tests.support import LINE, balanced, record_of, settings_for

FOLDER = example_folder("line-fault")
ONCE = (match_channels, find_faults, phase_currents, find_saturation)


def calls(work, *functions):
    """How often the work calls each function, under whatever name."""
    with cProfile.Profile() as profile:
        work()
    counts = {entry.code: entry.callcount for entry in profile.getstats()}
    return [counts.get(function.__code__, 0) for function in functions]


@pytest.fixture(scope="module")
def settings():
    loaded = relaysim.load_settings(FOLDER / "settings.toml")
    assert relaysim.replay(FOLDER / "fault.cfg", loaded).to_dict()["location"]  # and so nothing is left to compile
    return loaded


def test_an_explained_replay_takes_each_step_once(settings):
    def work():
        result = relaysim.replay(FOLDER / "fault.cfg", settings)
        return result.to_dict(), result.lines(), result.document("report.html"), record_of_result(result)

    assert calls(work, *ONCE, build_program) == [1, 1, 1, 1, 1]


def test_a_bare_record_is_matched_and_searched_once():
    info = RecordInfo(FOLDER / "fault.cfg")
    assert calls(lambda: (info.to_dict(), info.lines(), info.document("a.html")), match_channels, find_faults) == [1, 1]


def test_another_reach_finds_the_record_ready_and_another_ratio_is_only_scaled_again(settings):
    prepared = prepare(FOLDER / "fault.cfg")
    relaysim.replay(prepared, settings).to_dict()
    shorter, other_ct = (relaysim.load_settings(settings, change) for change in ({"21G1.reach": 1}, {"ct": "600/5"}))
    steps = (*ONCE, scale_inputs, Resampler.read)
    assert calls(lambda: relaysim.replay(prepared, shorter).to_dict(), *steps) == [0] * 6
    assert calls(lambda: relaysim.replay(prepared, other_ct), *ONCE, scale_inputs) == [0, 0, 0, 0, 1]
    for changed in (shorter, other_ct, settings):
        assert relaysim.replay(prepared, changed).to_dict() == relaysim.replay(prepared.record, changed).to_dict()


def test_each_end_of_a_line_is_matched_and_searched_once():
    fault, relay = LineFault("AG", 0.3, load_angle=10), settings_for("ge-l90", {"87L": {}, "line": LINE})
    relaysim.replay(near(fault), relay, remote=far(fault)).to_dict()
    assert calls(lambda: relaysim.replay(near(fault), relay, remote=far(fault)).to_dict(), *ONCE) == [2, 2, 2, 2]


def test_the_location_reads_the_far_end_by_the_channels_that_were_chosen_for_it():
    fault, relay = LineFault("AG", 0.3, load_angle=10), settings_for("ge-l90", {"87L": {}, "line": LINE})
    remote = far(fault)
    reversed_cts = [
        replace(each, name=f"{each.name}W", values=-each.values) if each.unit == "A" else each for each in remote.analog
    ]
    channels = {f"I{phase}R": f"-I{phase}W" for phase in "ABC"}
    result = relaysim.replay(near(fault), relay, remote=replace(remote, analog=tuple(reversed_cts)), channels=channels)
    location = result.analysis.location
    assert (location.method, location.share) == ("two-ended", pytest.approx(0.3, abs=0.005))


def test_a_saved_replay_is_analysed_although_the_settings_name_the_original_channels():
    waves = LineFault("AG", 0.3).waveforms(3840, 0.3)
    record = record_of({f"{name}W": waves[name] for name in waves if len(name) == 2}, 3840)
    relay = settings_for("generic", {"line": LINE, "21G1": {"reach": 3.2}, "channels": {"IA": "IAW", "VA": "VAW"}})
    again = relaysim.replay(record_of_result(relaysim.replay(record, relay)), relay)
    assert again.to_dict()["location"]["share"] == pytest.approx(0.3, abs=0.005)


def test_public_functions_take_the_path_of_a_record(tmp_path):
    path = FOLDER / "fault.cfg"
    assert relaysim.describe_record(str(path))["fault"]["type"] == "AG"
    assert len(relaysim.plot_waveforms(path, "V", ax=Figure().subplots()).get_legend().get_texts()) == 3
    assert relaysim.write_record(path, tmp_path / "copy.cff") == [tmp_path / "copy.cff"]
    for needs_a_relay in (relaysim.plot_impedance, relaysim.plot_progress, relaysim.find_margins):
        with pytest.raises(relaysim.RelaysimError, match="result of a replay"):
            needs_a_relay(path)


def test_a_record_that_is_changed_in_place_is_replayed_as_it_now_is():
    record = record_of(balanced("I", np.arange(1280) / 3840, 4), 3840)
    relay = settings_for("generic", {"50P1": {"pickup": "5 A"}})
    assert not relaysim.replay(record, relay).trip
    for channel in record.analog:
        channel.values[:] *= 2
    again = relaysim.replay(record, relay)
    assert again.trip
    assert abs(again.signals["IA"][-1]) == pytest.approx(8, rel=0.01)


_VARIANTS = st.tuples(
    st.sampled_from([{}, {"IA": "-IA"}, {"IA": "IB"}, {"VA": "none"}]),
    st.sampled_from(
        [
            {},
            {"ct": "600/5"},
            {"vt": "220000/110"},
            {"rotation": "ACB"},
            {"channels.values": "primary"},
            {"21G1.reach": 1},
        ]
    ),
)


@given(st.lists(_VARIANTS, min_size=2, max_size=4))
@hypothesis.settings(max_examples=8, deadline=None, derandomize=True)
def test_a_prepared_record_gives_what_a_new_one_does_whatever_it_was_used_for(settings, variants):
    prepared = prepare(FOLDER / "fault.cfg")
    for channels, changes in variants:
        changed = relaysim.load_settings(settings, changes)
        used, new = (relaysim.replay(each, changed, channels=channels) for each in (prepared, prepared.record))
        assert used.to_dict() == new.to_dict()


def test_each_record_of_a_folder_is_freed_before_the_next_is_read(settings, monkeypatch):
    read, decode = [], StoredRecord.decode

    def watched(stored, encoding):
        assert all(samples() is None for samples in read)
        record = decode(stored, encoding)
        read.append(weakref.ref(record.time))
        return record

    monkeypatch.setattr(StoredRecord, "decode", watched)
    gc.disable()  # the command collects so seldom that a cycle would be as bad as a leak
    try:
        ReplayJob({"": settings}, as_json=False, margins=True).run([FOLDER / "fault.cfg"] * 3)
    finally:
        gc.enable()
    assert len(read) == 3


def test_a_comparison_warns_of_each_record_although_they_have_one_name(settings, capsys):
    variants = {name: relaysim.load_settings(settings, {"rotation": "ACB"}) for name in "ab"}
    ReplayJob(variants, as_json=True).run([FOLDER / "fault.cfg"] * 2)
    assert capsys.readouterr().err.count("its phases turn ABC") == 2
