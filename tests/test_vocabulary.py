"""Each unit and word reads to the same value, worked out by hand, in every kind of file that has such a key."""

import cmath
import json
import re

import pytest

import hil
import relaysim
from hil.modbus.profile import REFERENCE, load_profile
from relaysim import RelaysimError, load_settings, load_study, load_sweep
from relaysim.base.errors import Place
from relaysim.base.tables import check_format
from relaysim.base.values import read_switch
from relaysim.cli.options import typed_changes
from relaysim.rig.building import load_case

SETTINGS = {"model": "generic", "frequency": 50, "ct": "1000/5", "vt": "230000/115", "50P1": {"pickup": 1}}
LINE = {"id": "L1", "from_bus": "S", "to_bus": "R", "z1": "1+j10", "z0": "3+j30"}
STUDY = {
    "format": 1,
    "frequency": 50,
    "kv": 230,
    "bus": [{"id": "S"}, {"id": "R"}],
    "source": [{"id": "G", "bus": "S", "fault_level": 1000}],
    "line": [LINE],
    "ct": [{"id": "CT", "ratio": "1000/5"}],
    "breaker": [{"id": "B", "at": "L1@S"}],
    "relay": [{"id": "R1", "at": "L1@S", "ct": "CT", "settings": SETTINGS}],
}
FAULT = {"fault": "AG", "at": "L1:0.5"}


def settings(written, folder, table, key):
    return load_settings(SETTINGS | {table: SETTINGS.get(table, {}) | {key: written}}).tables[table][key]


def set_option(written, folder, table, key):
    return load_settings(SETTINGS, typed_changes([f"{table}.{key}={written}"])).tables[table][key]


def _component(loaded, row, key):
    return getattr({**loaded.elements, **loaded.breakers, **loaded.cts}[row["id"]], key)


def study(written, folder, table, key):
    row = STUDY[table][0] | {key: written}
    return _component(load_study(STUDY | {table: [row]}), row, key)


def csv_table(written, folder, table, key):
    row = STUDY[table][0] | {key: written}
    (folder / "rows.csv").write_text(f"{';'.join(row)}\n{';'.join(map(str, row.values()))}\n", "utf-8")
    return _component(load_study(STUDY | {table: [], "tables": {table: str(folder / "rows.csv")}}), row, key)


def case(written, folder, key):
    return getattr(load_case(STUDY | {"cases": {"one": FAULT | {key: written}}}, "one", {})[1], key)


def case_option(written, folder, key):
    return getattr(load_case(STUDY, None, FAULT | {key: written})[1], key)


def case_switch(written, folder):
    event = {"kind": "winding-fault", "at": "T1@S", "to_ground": written}
    return load_case(STUDY, None, {"events": [event]})[1].events[0].to_ground


def sweep(written, folder, key):
    return load_sweep({"format": 1, "study": STUDY, "vary": {key: [written]}}).axes[key].levels[0]


def _state(**keys):
    test = {"kind": "sequence", "state": [{"duration": 1} | keys], "expect": {"time": 0}}
    plan = hil.load_plan({"format": 1, "test": [test]}, load_settings(SETTINGS | {"inputs": {"52a": "off"}}))
    return plan.tests[0].procedure.shots(load_profile().limits)[0].states[-1]


def plan(written, folder, key):
    return getattr(_state(**{key: written}), key)


def plan_current(written, folder):
    return abs(_state(IA=written).phasors["IA"])


def plan_angle(written, folder):
    return cmath.phase(_state(IA=f"1 A @ {written}").phasors["IA"]) * 180 / cmath.pi


def plan_switch(written, folder):
    return _state(binary={"52a": written}).binary["52a"]


def profile(written, folder, key):
    text = re.sub(
        rf"(?m)^{key} = \S+",
        f"{key} = {json.dumps(written, ensure_ascii=False)}",
        REFERENCE.read_text("utf-8"),
        count=1,
    )
    (folder / "kit.toml").write_text(text, "utf-8")
    return getattr(load_profile(folder / "kit.toml").limits, key)


def in_settings(*key):
    return [(settings, *key), (set_option, *key)]


def in_studies(*key):
    return [(study, *key), (csv_table, *key)]


def in_cases(key):
    return [(case, key), (case_option, key), (sweep, {"time": "inception"}.get(key, key))]


CYCLES = [*in_settings("50P1", "delay"), *in_studies("breaker", "opening"), *in_cases("time"), (plan, "duration")]
TIME = [*CYCLES, (profile, "duration")]  # a kit has no nominal frequency
LENGTH = [*in_settings("line", "length"), *in_studies("line", "length")]
OHMS = [*in_studies("ct", "winding"), *in_cases("rf")]
ANGLE = [*in_studies("source", "angle"), *in_cases("angle"), (plan_angle,)]
PER_UNIT = [*in_settings("50P1", "dropout"), *in_studies("source", "voltage"), *in_cases("load")]
SECONDARY_AMPERES = [*in_settings("50P1", "pickup"), (plan_current,)]
AMPERES = [*SECONDARY_AMPERES, (profile, "current")]
SWITCH = [
    *in_settings("50P1", "trip"),
    *in_studies("breaker", "stuck"),
    (case_switch,),
    (plan_switch,),
    (profile, "branching"),
]

MEANINGS = [
    (TIME, 0.6, ["0.6 s", "0,6 s", "600 ms", "600MS", "0.6 sec", "0.6 seconds", "0,6 segundos", "0.01 min"]),
    (CYCLES, 0.6, ["30 cycles", "30 cyc", "30 ciclos"]),  # at 50 Hz
    (LENGTH, 80.4672, ["50 miles", "50 mi", "80,4672 km", "80 467.2 m"]),
    (LENGTH, 0.1524, ["500 ft", "500 feet"]),
    (OHMS, 12.5, ["12.5 ohm", "12,5 Ω", "12.5 ohmios", "0.0125 kohm"]),
    (ANGLE, -30, ["-30 deg", "−30°", "-30 degrees", "-30 grados"]),
    (PER_UNIT, 0.9, ["90 %", "90 percent", "0.9 pu", "0,9 p.u."]),
    (AMPERES, 2.5, ["2.5 A", "2,5 amperios", "2.5 amps", "2500 mA"]),
    (SECONDARY_AMPERES, 2.5, ["500 A primary", "500 A primario", "0.5 kA", "0.5 pu", "50 %", "2.5 A sec"]),
    (SWITCH, True, [True, "on", "Yes", "ENABLED", "1", "sí", "VERDADERO"]),
    (SWITCH, False, [False, "off", "No", "disabled", "0", "FALSO"]),
]
REFUSED = [
    (TIME, "5 m", "has the unit"),
    (LENGTH, "5 min", "has the unit"),
    (LENGTH, "5 in", "has the unit"),
    (LENGTH, "1.200 ft", "ambiguous"),
    (OHMS, "5 mohm", "has the unit"),
    (OHMS, "5 Mohm", "has the unit"),
    (OHMS, "5 ohm secondary", "has the unit"),
    (SWITCH, "maybe", "true or false"),
]


@pytest.mark.parametrize(
    ("readers", "value", "written"),
    [pytest.param(readers, value, each, id=str(each)) for readers, value, forms in MEANINGS for each in forms],
)
def test_a_value_means_the_same_in_every_file(tmp_path, readers, value, written):
    for read, *key in readers:
        assert read(written, tmp_path, *key) == pytest.approx(value, rel=1e-12), read.__name__


@pytest.mark.parametrize(("readers", "written", "cause"), REFUSED, ids=[row[1] for row in REFUSED])
def test_what_one_file_refuses_all_do(tmp_path, readers, written, cause):
    for read, *key in readers:
        with pytest.raises(RelaysimError, match=cause):
            read(written, tmp_path, *key)


def test_kiloamperes_are_primary_only_behind_a_ct(tmp_path):
    assert settings("0.2 kA", tmp_path, "50P1", "pickup") == pytest.approx(1)
    assert profile("0.2 kA", tmp_path, "current") == pytest.approx(200)
    assert study("200 A", tmp_path, "line", "rating") == pytest.approx(0.2)


def test_a_temperature_is_not_a_percentage(tmp_path):
    with pytest.raises(RelaysimError, match="bare number"):
        study("8000 %", tmp_path, "line", "end_temperature")


@pytest.mark.parametrize(
    "spell", [str.upper, lambda key: key.replace("_", " ").title(), lambda key: key.replace("_", "-")]
)
def test_keys_may_be_spelt_freely(spell):
    assert load_settings(SETTINGS | {spell("ct_ground"): "50/1"}).ratings["ct_ground"].ct.turns == 50
    assert load_study(STUDY | {spell("load_scale"): 0.5}).options.load_scale == 0.5
    assert load_case(STUDY, None, FAULT | {spell("source_angle"): 5})[1].source_angle == {"": 5}
    assert load_sweep({"format": 1, "study": STUDY, "vary": {spell("source_angle"): 5}}).axes[
        "source_angle"
    ].levels == (5,)
    assert _state(**{spell("stop_on"): "trip"}).until.contact == "trip"


def test_a_switch_may_be_a_float_and_a_format_may_be_padded_as_in_stored_profiles_and_plans():
    assert [read_switch(each) for each in (1.0, 0.0)] == [True, False]
    check_format(Place("plan"), " 1 ")
    with pytest.raises(RelaysimError, match="not a format"):
        check_format(Place("plan"), " 2 ")


def test_metres_with_a_point_that_could_mark_thousands_are_refused_in_settings():
    tables = {"line": {"z1": "4 ohm @ 84", "z0": "12 ohm @ 78", "length": "1.200 m"}, "50P1": {"pickup": 5}}
    with pytest.raises(relaysim.SettingsError, match=r"may be 1\.2 or 1200"):
        relaysim.load_settings({"model": "generic", "frequency": 60, "ct": "400/5", "vt": "230000/115", **tables})
