"""A public function that takes a record, settings or a study gives the same for the path of its file."""

from pathlib import Path

import pytest

import relaysim


@pytest.mark.parametrize("as_given", [str, Path])
@pytest.mark.parametrize(
    ("function", "load", "name"),
    [
        (relaysim.load_flow, relaysim.load_study, "study.toml"),
        (relaysim.fault_levels, relaysim.load_study, "study.toml"),
        (relaysim.describe_record, relaysim.read_record, "fault.cfg"),
        (relaysim.trip_times, relaysim.load_settings, "settings.toml"),
    ],
)
def test_a_path_stands_for_what_it_holds(tmp_path, function, load, name, as_given):
    relaysim.copy_example("feeder-fault", tmp_path)
    assert function(as_given(tmp_path / name)) == function(load(tmp_path / name))
    with pytest.raises(relaysim.RelaysimError, match="no such file"):
        function(as_given(tmp_path / f"other-{name}"))


def test_the_options_of_faults_take_units(run_command, format1):
    start = ("faults", "study.toml", "--method", "iec60909", "--json")
    bare = run_command(*start, "--rf", "20", "--duration", "0.5")
    assert bare[0] == 0
    assert run_command(*start, "--rf", "0.02 kohm", "--duration", "25 cycles") == bare
