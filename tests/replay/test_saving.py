from dataclasses import replace

import comtrade
import numpy as np
import pytest

import relaysim
from relaysim.jobs.examples.run import example_folder
from relaysim.jobs.replay.saving import record_of_result
from relaysim.records.channels.matching import match_channels
from relaysim.records.record import StatusChannel
from relaysim.records.writing import write_record
from scripts.rl_line import LineFault
from tests.records.test_cev import report, saved
from tests.support import LINE, record_of, settings_for

TABLES = {
    "line": LINE,
    "21G1": {"reach": 3.2},
    "50P1": {"pickup": "5 A"},
    "51N": {"pickup": "1 A", "curve": "IEC Curve A", "dial": 0.05},
}


@pytest.mark.parametrize("name", ["out.cfg", "out.cff", "out.csv"])
def test_a_saved_replay_gives_the_same_events(tmp_path, name):
    settings = settings_for("generic", TABLES)
    for record in (
        record_of(LineFault(load_angle=10, opens=0.25).waveforms(5000, 0.3), 5000),
        saved(tmp_path, report(4, True)),
    ):
        result = relaysim.replay(record, settings)
        again = relaysim.replay(write_record(record_of_result(result), tmp_path / name)[0], settings)
        assert result.trip
        assert (again.events, again.trip_time) == (result.events, result.trip_time)


def test_the_settings_choices_for_the_original_record_do_not_apply_to_it(tmp_path):
    waves = LineFault().waveforms(1920, 0.2)
    record = record_of(
        {f"{name}W": wave * (-200 if name[0] == "I" else 2000) for name, wave in waves.items() if name[-1] != "R"}, 1920
    )
    record = replace(record, status=(StatusChannel("IN101", record.time > 0.15),))
    tables = {
        "channels": {"IA": "-IAW", "IB": "-IBW", "IC": "-ICW", "values": "primary"},
        "inputs": {"HOLD": "not IN101"},
        "50P1": {"pickup": "5 A", "block": "HOLD"},
    }
    settings = settings_for("generic", TABLES | tables)
    result = relaysim.replay(record, settings)
    again = relaysim.replay(write_record(record_of_result(result), tmp_path / "out.cfg")[0], settings)
    assert {"21G1", "50P1"} <= {event.element for event in result.events}
    assert again.events == result.events


def test_another_reader_sees_inputs_signals_and_operands(tmp_path):
    result = relaysim.replay(record_of(LineFault().waveforms(1920, 0.3), 1920), settings_for("generic", TABLES))
    record = record_of_result(result)
    assert match_channels(record).inputs == {name: name for name in ("IA", "IB", "IC", "VA", "VB", "VC")}
    loaded = comtrade.load(str(write_record(record, tmp_path / "out.cfg")[0]))
    analog = dict(zip(loaded.analog_channel_ids, loaded.analog, strict=True))
    units = {channel.name: channel.uu for channel in loaded.cfg.analog_channels}
    assert analog["VA magnitude"][100] == pytest.approx(115 / np.sqrt(3), rel=1e-3)
    assert [units[name] for name in ("IA", "VA magnitude", "IA angle", "51N.progress")] == ["A", "V rms", "deg", "%"]
    contact = loaded.status[loaded.status_channel_ids.index("trip contact")]
    assert loaded.time[np.argmax(contact)] == pytest.approx(result.trip_time, abs=3e-4)


@pytest.mark.parametrize("kind", [relaysim.RelaysimError, ValueError])
def test_a_replay_without_signals_cannot_be_saved(tmp_path, kind):
    record = record_of(LineFault().waveforms(3840, 0.2), 3840)
    result = relaysim.replay(record, settings_for("generic", TABLES), signals=False)
    with pytest.raises(kind, match="again with signals=True"):
        relaysim.save_records(result, tmp_path / "out.cfg")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "name", [name for name in relaysim.list_examples() if (example_folder(name) / "fault.cfg").exists()]
)
def test_each_example_is_saved_and_replays_to_the_same_trip(tmp_path, name):
    settings = relaysim.load_settings(example_folder(name) / "settings.toml")
    result = relaysim.replay(example_folder(name) / "fault.cfg", settings)
    again = relaysim.replay(relaysim.save_records(result, tmp_path / "out.cff")[0], settings)
    assert (again.trip_time, again.tripped_by) == (result.trip_time, result.tripped_by)


@pytest.mark.parametrize("changes", [{}, {"vt": "230000/115"}])
def test_the_voltages_across_resistors_are_saved_without_a_vt_s_ratio(changes):
    settings = relaysim.load_settings(example_folder("bus-fault") / "settings.toml", changes)
    first = record_of_result(relaysim.replay(example_folder("bus-fault") / "fault.cfg", settings)).analog[0]
    assert (first.name, first.primary, first.secondary) == ("VA", 1, 1)


def test_a_path_in_place_of_a_result_is_named(tmp_path):
    with pytest.raises(TypeError, match="takes the result of a replay or a simulation, not str"):
        relaysim.save_records("fault.cfg", tmp_path / "out.cfg")
