"""Errors and warnings have fields, so that no program has to parse their text."""

import pickle

import pytest

from relaysim import RecordError, SettingsError, StudyError, load_flow, load_settings, load_study
from relaysim.engine.loading import as_settings
from relaysim.network.study_file import as_study
from tests.network.networks import template
from tests.support import settings_for

TOC = {"curve": "IEC Curve B", "pickup": 1, "dial": 1}


def parts(problem):
    return problem.place.file, problem.place.part, problem.place.table, problem.key, problem.value, problem.kind


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"51P": TOC | {"dial": "x"}}, ("", "[51P]", "dial", "x", "bad value")),
        ({"51P": TOC | {"pickup": 99}}, ("", "[51P]", "pickup", 99, "out of range")),
        ({"51P": TOC | {"pikup": 1}}, ("", "[51P]", "pikup", None, "unknown key")),
        ({"51P": {"pickup": 1, "dial": 1}}, ("", "[51P]", "curve", None, "missing key")),
        ({"51P": TOC | {"Dial": 2}}, ("", "[51P]", "dial", None, "given twice")),
        ({"51P": TOC, "Group 2": {"when": "true", "51P": {"dial": -1}}}, ("group2", "[51P]", "dial", -1, "bad value")),
        ({"51P": TOC, "format": 2}, ("", "", "format", 2, "format")),
    ],
)
def test_a_settings_error_has_fields(tables, expected):
    with pytest.raises(SettingsError) as raised:
        settings_for("ge-d60", tables)
    assert parts(raised.value.problem) == ("settings", *expected)


def test_an_error_in_a_csv_table_has_its_line_and_survives_pickling(tmp_path):
    (tmp_path / "loads.csv").write_text("id,p\nD1,1\nD2,-5 MW\n")
    with pytest.raises(StudyError) as raised:
        template("bus", tables={"load": str(tmp_path / "loads.csv")})
    error = pickle.loads(pickle.dumps(raised.value))
    assert type(error) is StudyError
    assert str(error) == 'loads.csv, line 3: load "D2": p = "-5 MW" is outside 0 to 100000 MW.'
    assert parts(error.problem) == ("loads.csv", "line 3", 'load "D2"', "p", "-5 MW", "out of range")
    assert error.problem.reason == "is outside 0 to 100000 MW."


def test_a_solver_keeps_the_file_apart_from_the_cause():
    with pytest.raises(StudyError) as raised:
        load_flow(template("bus", outages=["G1", "G2"]))
    assert (raised.value.problem.place.file, raised.value.problem.detail) == (
        "study",
        "no source is in service and connected.",
    )


def test_an_error_may_be_made_from_text_alone():
    error = pickle.loads(pickle.dumps(RecordError("r.cfg: is empty.")))
    assert error.args == (str(error),) == (error.problem.detail,) == ("r.cfg: is empty.",)


def test_warnings_are_text_and_have_fields():
    settings = settings_for("ge-d60", {"51P": TOC | {"pickup": "400 A", "dial": 0.123}}, limits="warn")
    assert [(each.key, each.kind) for each in settings.problems] == [
        ("pickup", "out of range"),
        ("dial", "between steps"),
    ]
    assert settings.problems[0].advice == 'Did you mean "400 A primary"? It is used as written.'
    assert settings.warnings[1] == (
        "settings: [51P] dial = 0.123 is 0.123, between the GE D60's steps of 0.01. It is used as written."
    )


def test_what_is_loaded_is_taken_as_it_is():
    tables = {"format": 1, "template": "bus", "scenario": {"light": {"load_scale": 0.5}}}
    study, settings = load_study(tables), settings_for("ge-d60", {"51P": TOC})
    assert as_study(study) is study and as_settings(settings) is settings
    assert as_study(tables, "light").options.load_scale == 0.5
    assert (
        as_settings(settings.document).tables["51P"]["pickup"] == load_settings(settings).tables["51P"]["pickup"] == 5
    )
    with pytest.raises(StudyError, match='as loaded in the scenario "light"'):
        as_study(study, "light")


def test_an_empty_column_may_spell_the_heading_of_another_but_a_filled_one_may_not(tmp_path):
    tables = {"load": str(tmp_path / "loads.csv")}
    (tmp_path / "loads.csv").write_text("id,p,P.\nD1,3,\n")
    assert template("bus", tables=tables).elements["D1"].p == 3
    (tmp_path / "loads.csv").write_text("id,p,P.\nD1,3,4\n")
    with pytest.raises(StudyError, match="line 2: p is given twice"):
        template("bus", tables=tables)
