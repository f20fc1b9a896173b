import cmath
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import relaysim
from relaysim import SettingsError, load_settings
from tests.support import settings_for

CONTRACT = """
format = 1
model = "ge-d60"
frequency = 60
ct = "1000/5"
vt = "230000/115"          # línea a línea

[line]
z1 = "12.6 ohm @ 83.8"
z0 = "54.7 ohm @ 80.5"
length = "365.5 km"

[21G1]
shape = "mho"
reach = "10.08 ohm"

[21P2]
reach = "13.86 ohm"
delay = "30 cycles"

[51P]
curve = "IEC Curve B"
pickup = "4.3 A"
dial = 0.4

[channels]
IA = "IAW"
"""
TOC = {"curve": "IEC Curve B", "pickup": 1, "dial": 0.4}


def loaded(tmp_path, text, encoding="utf-8", **options):
    path = tmp_path / "feeder.toml"
    path.write_bytes(text.encode(encoding))
    return load_settings(path, **options)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_a_full_file_however_it_was_saved(tmp_path, encoding, line_end):
    settings = loaded(tmp_path, CONTRACT.replace("\n", line_end), encoding)
    assert (settings.model, settings.frequency, settings.warnings) == ("ge-d60", 60, ())
    assert settings.tables["21P2"]["delay"] == pytest.approx(0.5)
    assert settings.tables["51P"]["pickup"] == pytest.approx(4.3)
    assert settings.channels == {"IA": "IAW"}


@pytest.mark.parametrize("written", ["4.3 A", "860 A primary", "0.86 kA", "0.86 pu", "0.86 x CT", "86 %", 0.86, "4,3A"])
def test_ways_to_write_a_current(written):
    assert settings_for("ge-d60", {"50P1": {"pickup": written}}).tables["50P1"]["pickup"] == pytest.approx(4.3)


@pytest.mark.parametrize(
    "written",
    ["5 ohm @ 53.1301", "5Ω∠53.1301°", "3+j4", "3 + 4j ohm", "50 ohm primary @ 53.1301", "30+j40 ohm primary"],
)
def test_ways_to_write_an_impedance(written):
    settings = settings_for("ge-d60", {"line": {"z1": written}, "21P1": {"reach": 4}})
    assert settings.tables["line"]["z1"] == pytest.approx(cmath.rect(5, math.atan2(4, 3)), rel=1e-5)


def test_makers_labels_name_the_same_tables(tmp_path):
    text = (
        CONTRACT.replace("[51P]", "[PHASE TOC1]").replace("[21G1]", '["gnd dist z1"]').replace("dial", "TD_Multiplier")
    )
    assert {"51P", "21G1"} <= set(loaded(tmp_path, text).tables)
    assert set(settings_for("ge-d60", {"51P1": TOC, "50p": {"pickup": 1}}).tables) == {"system", "51P", "50P1"}


def test_out_of_range_names_the_range_and_the_likely_slip(tmp_path):
    text = 'model = "ge-sr750"\nfrequency = 60\nct = "200/5"\n[51P]\npickup = "140 A"\ncurve = "IEC Curve A"\ndial = 1'
    with pytest.raises(SettingsError) as caught:
        loaded(tmp_path, text)
    assert str(caught.value) == (
        'feeder.toml: [51P] pickup = "140 A" is 28 x CT, above the GE SR750\'s 20 x CT '
        '(its range is 0.05 to 20 x CT). Did you mean "140 A primary"?'
    )
    audited = loaded(tmp_path, 'limits = "warn"\n' + text)
    assert audited.tables["51P"]["pickup"] == 140
    assert "28 x CT" in audited.warnings[0]
    assert loaded(tmp_path, text, model="generic").warnings == ()


def test_off_step_values_and_assumed_ranges_only_warn():
    settings = settings_for("ge-d60", {"51P": TOC | {"dial": 0.123}, "67P": {"minimum_voltage": 4}})
    assert settings.tables["51P"]["dial"] == 0.123
    assert sorted("steps of 0.01" in text for text in settings.warnings) == [False, True]
    assert any("That range is assumed" in text for text in settings.warnings)


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"51P": TOC | {"pikup": 1}}, r'\[51P\] has no setting "pikup". Did you mean "pickup"'),
        ({"51P": TOC | {"vt": "1/1"}}, "Move that line above the first table"),
        ({"51P": {"pickup": 1, "dial": 1}}, r"\[51P\] needs a value for curve"),
        ({"51P": TOC | {"curve": "IEC Curve Z"}}, "not a curve of the GE D60. Did you mean"),
        ({"51P": TOC | {"pickup": "3 ohm"}}, 'has the unit "ohm", which does not fit'),
        ({"51P": TOC | {"pickup": "1,200 A primary"}}, "ambiguous: 1,200 may be 1.200 or 1200"),
        ({"51P": TOC | {"pickup": float("nan")}}, "is not a number"),
        ({"51P": TOC | {"pickup": True}}, "is not a number"),
        ({"51P": TOC | {"dial": -1}}, "is negative"),
        ({"51P": TOC | {"reset": "linear"}}, 'is not one of "instantaneous", "timed"'),
        ({"51P": TOC | {"dropout": 0.9}}, 'cannot be set on the GE D60: it is always "97.5 %"'),
        ({"51P": TOC | {"multiplier": 1}}, "twice"),
        ({"51P": TOC, "PHASE TOC1": TOC}, '51P is given twice, as "51P" and "PHASE TOC1"'),
        ({"51P": TOC | {"enabled": False}}, "no element is enabled"),
        ({"99X": {}}, r"the GE D60 has no element \[99X\]"),
        ({"21P1": {"reach": 3}}, r"\[21P1\] has no angle"),
        ({"21G1": {"reach": 3, "angle": 80}}, "needs Z0/Z1"),
        ({"21P1": {"reach": 3, "angle": 80, "shape": "quad"}}, "no resistive reach"),
        ({"21P1": {"reach": 3, "angle": 80, "right_blinder": 3}}, "which a mho ignores"),
        ({"21P1": {"reach": 3, "angle": 80, "reverse_reach": 1}}, "non-directional"),
        ({"line": {"z1": 12}}, "has no angle"),
        ({"67N": {"delay": 1}}, "has no pickup"),
        ({"51P": TOC, "format": 2}, "needs a newer relaysim"),
        ({"51P": TOC, "frequncy": 50}, 'Did you mean "frequency"'),
        ({"51P": TOC, "ct": 200}, "is not a ratio"),
        ({"51P": TOC, "vt": "4500/1"}, '"517500/115"'),
        ({"51P": TOC, "model": "d61"}, 'is not a model. Did you mean "ge-d60"|There are'),
        ({"51P": TOC, "curves": {"x": {"points": [[2, 1], [2, 3]]}}}, "two points at the multiple 2"),
        ({"51P": TOC, "channels": {"values": "high"}}, 'is not one of "primary", "secondary"'),
    ],
)
def test_bad_settings_name_the_cause(document, message):
    with pytest.raises(SettingsError, match=message):
        settings_for("ge-d60", document)


def test_an_element_that_needs_voltages_asks_for_the_vt():
    for table in ({"21P1": {"reach": 3, "angle": 80}}, {"51P": TOC | {"direction": "forward"}}):
        with pytest.raises(SettingsError, match=rf"\[{next(iter(table))}\] needs voltages"):
            load_settings({"model": "ge-d60", "frequency": 60, "ct": "600/5", **table})


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("ct = 600/5", 'line 2: .* Put the value in quotes: ct = "600/5"'),
        ("ct = “600/5”", "straight quotes"),
        ('model = "x"', "given twice"),
    ],
)
def test_toml_slips_are_explained(tmp_path, line, message):
    with pytest.raises(SettingsError, match=message):
        loaded(tmp_path, f'model = "ge-d60"\n{line}\n')


def test_changes_override_under_any_spelling():
    settings = settings_for("ge-d60", {"PHASE TOC1": {"multiplier": 1, "pickup": 1, "curve": "I2t"}})
    changed = load_settings(settings, {"51p.dial": 3, "frequency": 50, "50P1.pickup": "20 A"})
    assert (changed.tables["51P"]["dial"], changed.frequency, changed.tables["50P1"]["pickup"]) == (3, 50, 20)
    assert settings.tables["51P"]["dial"] == 1


def test_on_another_relay_bare_numbers_labels_and_curves_keep_their_meaning():
    tables = {"Phase Time OC1": {"pickup": 0.8, "curve": "ANSI Very Inverse", "dial": 1}, "67N": {"angle": 300}}
    tried = load_settings(settings_for("ge-sr750", tables), model="generic")
    assert (tried.model, tried.tables["51P"]["pickup"]) == ("generic", 4)
    assert tried.tables["51P"]["curve"].family == "GE SR750/760"
    assert tried.tables["67N"]["angle"] % 360 == 60


def test_a_curve_that_means_other_times_on_the_other_relay_is_warned_of():
    settings = settings_for("ge-d60", {"51P": TOC | {"curve": "Definite Time"}})
    assert "other times on the GE SR750" in load_settings(settings, model="ge-sr750").warnings[0]


@pytest.mark.parametrize("model", relaysim.model_ids())
def test_the_template_loads_without_warnings_and_so_do_its_commented_defaults(tmp_path, model):
    text = relaysim.settings_template(model)
    assert text.isascii()
    plain = loaded(tmp_path, text)
    body = text.partition("# [channels]")[0].splitlines()
    spelled_out = loaded(
        tmp_path, "\n".join(line[2:] if line[:2] == "# " and " = " in line[:35] else line for line in body)
    )
    assert plain.warnings == spelled_out.warnings == ()
    for name, table in plain.tables.items():
        assert [entry.value for entry in table.entries.values()] == [
            e.value for e in spelled_out.tables[name].entries.values()
        ]


@given(
    key=st.sampled_from(
        ["51P.pickup", "51P.dial", "51P.curve", "51P.trip", "line.z1", "21G1.k0", "ct", "vt", "curves", "limits"]
    ),
    value=st.text("0123456789.,e+-j@/ Akpu%ohm", max_size=12)
    | st.floats()
    | st.integers()
    | st.lists(st.integers(), max_size=2),
)
def test_any_value_gives_settings_or_our_own_error(key, value):
    base = settings_for("generic", {"51P": TOC, "line": {"z1": "4@80", "z0": "9@75"}, "21G1": {"reach": 3}})
    try:
        assert load_settings(base, {key: value}).model == "generic"
    except SettingsError as error:
        assert str(error).startswith("settings")
