"""Of several sets, the waveforms and the record's own settings choose; a close choice is a doubt."""

from dataclasses import replace

import numpy as np
import pytest

from relaysim.records.channels.matching import match_channels
from relaysim.records.reading import read_record
from tests.records.test_channels import FAULTED, TIME, currents, matched, picks, single, voltages
from tests.records.waveforms import record_of, three_phase

DIPPED = np.where(TIME > 0.1, 30, 66)


def rivals(match, inputs="IA VA"):
    return [doubt.channels for doubt in match.doubts_for(inputs.split()) if doubt.only_if_it_differs]


def open_doubts(match):
    return [doubt.text for doubt in match.doubts_for(["IA", "VA"]) if not doubt.only_if_it_differs]


@pytest.mark.parametrize(
    "other",
    [
        single("VAZ", "V", 66) + voltages("_ VBZ VCZ", 0.05)[1:],
        voltages("VAZ VBZ VCZ", 6 * (TIME < 0.1)),
        [channel for name in ("VAZ", "VBZ", "VCZ") for channel in single(name, "V", 66 * (TIME < 0.1))],
    ],
    ids=["one phase", "pickup", "in phase"],
)
@pytest.mark.parametrize("rms", [DIPPED, 66 * (TIME > 0.05)], ids=["fault", "energising"])
def test_the_voltages_are_three_phases_at_a_vts_level(other, rms):
    match = matched(currents("IAW IBW ICW") + other + voltages("VAY VBY VCY", rms))
    assert (match.inputs["VA"], match.doubts_for(["VA"])) == ("VAY", [])


def test_two_sound_voltage_sets_are_rivals_unless_they_are_the_same():
    line = currents("IAW IBW ICW") + voltages("VAY VBY VCY", DIPPED)
    assert rivals(matched(line + voltages("VAZ VBZ VCZ"))) == [{"VA": "VAZ"}]
    assert rivals(matched(line + voltages("VAZ VBZ VCZ"), {"VA": "VAY"})) == []
    assert rivals(matched(line + voltages("VAZ VBZ VCZ", DIPPED))) == []


@pytest.mark.parametrize("pattern", ["ICD{}", "I{}Diff", "I{}87", "IOP{}", "I{} not used"])
def test_differential_and_unused_channels_are_no_phase_inputs(pattern):
    assert matched(currents([pattern.format(phase) for phase in "ABC"], FAULTED)).inputs == {}


def test_a_differential_current_under_an_unknown_name_gives_way_to_the_windings():
    spill = currents("IAZ IBZ ICZ", 2 * FAULTED)
    assert matched(spill + currents("1IA 1IB 1IC", FAULTED) + currents("2IA 2IB 2IC", FAULTED)).inputs["IA"] == "1IA"


@pytest.mark.parametrize(
    ("first", "second"),
    [("1I{}", "2I{}"), ("I1{}", "I2{}"), ("I{}-S1", "I{}-S2"), ("HVS.I{}", "LVS.I{}"), ("I{}_1", "I{}_2")],
)
def test_marks_of_a_second_winding(first, second):
    channels = currents([second.format(p) for p in "ABC"], 2 * FAULTED)
    match = matched(channels + currents([first.format(p) for p in "ABC"], FAULTED))
    assert (picks(match, "IA IC2"), rivals(match)) == ([first.format("A"), second.format("C")], [])


@pytest.mark.parametrize(("sign", "remote"), [(-1, "2IA"), (1, None)])
def test_the_second_end_is_the_one_by_which_the_load_leaves(sign, remote):
    record = record_of(TIME, currents("1IA 1IB 1IC") + currents("2IA 2IB 2IC", sign))
    assert match_channels(record, with_remote=True).inputs.get("IAR") == remote


@pytest.mark.parametrize("names", ["IaLine IbLine IcLine", "LineIa LineIb LineIc", "IL1Feeder IL2Feeder IL3Feeder"])
def test_a_symbol_joined_to_a_word(names):
    assert picks(matched(currents(names)[::-1]), "IA IB IC") == names.split()


@pytest.mark.parametrize("fields", ["Ib Ic Ia", "IL2 IL3 IL1"])
def test_a_symbol_in_the_phase_field(fields):
    channels = [replace(each, phase=field) for each, field in zip(currents("In In In"), fields.split(), strict=True)]
    match = matched([replace(each, name="Current1", unit="") for each in channels])
    assert match.indices(["IA", "IB", "IC"]) == {"IA": 2, "IB": 0, "IC": 1}


@pytest.mark.parametrize(("rms", "taken"), [(FAULTED, "IA"), (1, "IA"), (DIPPED, "VA")])
def test_a_name_against_its_unit_is_settled_by_the_waveform_and_doubted(rms, taken):
    channels = three_phase(TIME, "IA IB IC", "V", rms)
    match = matched(channels)
    assert match.inputs[taken] == "IA"
    assert ["contradict the unit V" in text for text in open_doubts(match)] == [True]
    assert open_doubts(matched(channels, {taken[0] + phase: "I" + phase for phase in "ABC"})) == []


@pytest.mark.parametrize("header", ["LINEI := IW", '"LINEI",IW', '{"Name":"LINEI","Subgroup":"[G1]","Value":"IW"}'])
def test_the_records_own_settings_name_the_line_current(header):
    channels = currents("IAW IBW ICW") + currents("IAX IBX ICX", FAULTED)
    unsaid, said = matched(channels), matched(channels, header=header)
    assert (unsaid.inputs["IA"], rivals(unsaid)) == ("IAX", [{"IA": "IAW"}])
    assert (said.inputs["IA"], rivals(said)) == ("IAW", [])
    assert "sum of IW and IX" in open_doubts(matched(channels, header=header.replace("IW", "COMB")))[0]


def test_a_neighbour_that_feeds_a_share_of_the_fault_is_no_rival():
    faulted = currents(["South Ia", "South Ib", "South Ic"], FAULTED)
    for share, expected in ((0.5, []), (0.9, [{"IA": "North Ia"}])):
        assert rivals(matched(faulted + currents(["North Ia", "North Ib", "North Ic"], share * FAULTED))) == expected


def test_lone_phases_do_not_crowd_a_three_phase_rival_out():
    channels = currents("IAW IBW ICW", 10 * (TIME > 0.1))
    for number, mark in enumerate("XYZ"):
        channels += single(f"IA{mark}", "A", (30 - number) * (TIME > 0.1)) + currents(f"_ IB{mark} IC{mark}", 0)[1:]
    assert rivals(matched(channels))[0] == {"IA": "IAW"}


def test_repeated_names_out_of_order_are_doubted():
    one, other = currents("IA IB IC", FAULTED), currents("IA IB IC", 2)
    assert open_doubts(matched(one + other)) == []
    assert "belong together" in open_doubts(matched([one[0], one[1], other[1], other[0], one[2], other[2]]))[0]


def test_an_idle_set_is_doubted_beside_live_channels_of_no_set():
    assert open_doubts(matched(currents("IA IB IC", 0))) == []
    assert '"Ch7" has a waveform' in open_doubts(matched(currents("IA IB IC", 0) + currents("Ch7 Ch8 Ch9")))[0]


def test_a_simulators_record(field_records):
    path = field_records.parent / "more-records" / "rtds-ialine.cfg"
    if not path.exists():
        pytest.skip("the further records are absent")
    assert match_channels(read_record(path)).inputs == {"IA": "IaLine", "IB": "IbLine", "IC": "IcLine"}
