import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from relaysim.base.errors import RecordError
from relaysim.records.channels.matching import match_channels
from relaysim.records.reading import read_record
from relaysim.records.record import AnalogChannel
from tests.records.waveforms import axis, record_of, three_phase, wave

TIME = axis(0.2, 960)
FAULTED = np.where(TIME > 0.1, 10, 1)


def currents(names, rms=1, **fields):
    return three_phase(TIME, names, "A", rms, **fields)


def voltages(names, rms=66, **fields):
    return three_phase(TIME, names, "V", rms, **fields)


def single(name, unit, rms=1):
    return [AnalogChannel(name, unit, wave(TIME, rms))]


def matched(channels, chosen=None, **fields):
    return match_channels(record_of(TIME, channels, **fields), chosen or {})


def picks(match, names):
    return [match.inputs.get(name) for name in names.split()]


@pytest.mark.parametrize(
    ("unit", "names"),
    [
        *(("A", "IA,IB,IC"), ("A", "IAW,IBW,ICW"), ("A", "IL1,IL2,IL3"), ("A", "I L1,I L2,I L3"), ("A", "I1,I2,I3")),
        *(("A", "Ir,Is,It"), ("A", "IR,IY,IB"), ("A", "IU,IV,IW"), ("A", "I_a,I_b,I_c"), ("kA", "iL1,iL2,iL3")),
        *(("А", "IА,IВ,IС"), ("A", "F1-IA,F2-IB,F3-IC"), ("A", "A相电流,B相电流,C相电流"), ("", "IA,IB,IC")),
        ("A", "Intensidad fase A,Intensidad fase B,Intensidad fase C"),
        ("", "Corrente da fase R,Corrente da fase S,Corrente da fase T"),
        ("A", "Red phase current,Yellow phase current,Blue phase current"),
        ("A", "R-Ph Current,Y-Ph Current,B-Ph Current"),
        ("A", "Ток фазы А,Ток фазы В,Ток фазы С"),
        ("A", "Line A Current A,Line A Current B,Line A Current C"),
        *(("A", "ICT1 IA,ICT1 IB,ICT1 IC"), ("A", "SRCA-BUSA,SRCB-BUSB,SRCC-BUSC"), ("A", "CT1:I A,CT1:I B,CT1:I C")),
        *(("A", "Strom L1,Strom L2,Strom L3"), ("A", "I1A,I1B,I1C"), ("A", "保护电流Ia,保护电流Ib,保护电流Ic")),
        *(("V", "VR,VS,VT"), ("V", "UL1,UL2,UL3"), ("V", "V L1E,V L2E,V L3E"), ("V", "VAN,VBN,VCN")),
        *(("kV", "V A-N,V B-N,V C-N"), ("", "Tensão A,Tensão B,Tensão C"), ("", "VA_kV,VB_kV,VC_kV")),
        *(("В", "Uа,Uв,Uс"), ("volt", "U1,U2,U3"), ("V", "VRN,VYN,VBN"), ("V", "UL1-N,UL2-N,UL3-N")),
    ],
)
def test_naming_conventions(unit, names):
    names = names.split(",")
    inputs = "VA VB VC" if unit in ("V", "kV", "В", "volt") or names[0].startswith(("Tens", "VA_")) else "IA IB IC"
    channels = three_phase(TIME, names, unit, 66)
    assert matched(channels[::-1]).inputs == dict(zip(inputs.split(), names, strict=True))


def test_phase_fields_name_the_phases_of_nameless_channels():
    channels = [AnalogChannel(f"CH{n}", "A", wave(TIME, 1), phase=phase) for n, phase in enumerate("CABN")]
    assert matched(channels).inputs == {"IA": "CH1", "IB": "CH2", "IC": "CH0", "IG": "CH3"}


def test_neutral_synchronising_and_line_voltages():
    channels = currents("IA IB IC") + single("3I0", "A") + voltages("VA VB VC") + single("VS", "V", 66)
    match = matched(channels + single("3U0", "V") + voltages("VAB VCB"))
    assert picks(match, "IG VX VN VAB VBC VCA") == ["3I0", "VS", "3U0", "VAB", "-VCB", None]


@pytest.mark.parametrize(
    "names",
    [
        "I0 I1 I2",
        "IARMS IBRMS ICRMS",
        "IDL1 IDL2 IDL3",
        "IA_Mag IB_Mag IC_Mag",
        "Idiff_A Idiff_B Idiff_C",
        "DIA DIB DIC",
    ],
)
def test_computed_quantities_are_not_phases(names):
    assert picks(matched(currents(names)), "IA IB IC") == [None] * 3


def test_magnitudes_and_dead_channels_are_passed_over():
    magnitudes = [AnalogChannel(name, "A", 100.0 * FAULTED) for name in ("IA", "IB", "IC")]
    missing = [AnalogChannel(name, "A", np.full(len(TIME), np.nan)) for name in ("IAX", "IBX", "ICX")]
    match = matched(magnitudes + missing + currents("IAY IBY ICY", 0) + currents("IAW IBW ICW"))
    assert match.inputs == {"IA": "IAW", "IB": "IBW", "IC": "ICW"}


def test_an_idle_neutral_is_not_the_ground_current_of_a_ground_fault():
    match = matched(single("IA", "A", FAULTED) + currents("_ IB IC")[1:] + single("IG", "A", 0))
    assert "IG" not in match.inputs
    assert "--map IG=IG" in match.notes_for(["IG"])[0]


def test_the_faulted_circuit_is_taken_with_its_own_voltages_and_neutral():
    channels = []
    for line, rms in (("North", 3), ("South", FAULTED)):
        channels += currents([f"{line} I{phase}" for phase in "abc"], rms) + single(f"{line} In", "A")
        channels += voltages([f"{line} U{phase}" for phase in "abc"])
    match = matched(channels)
    assert picks(match, "IA IG VA IA2") == ["South Ia", "South In", "South Ua", None]
    (note,) = match.notes_for(["IB"])
    assert "rises the most" in note
    assert '--map "IA=North Ia"' in note
    assert picks(matched(channels, {"ib": "north  ib"}), "IA IC IG VA") == [
        "North Ia",
        "North Ic",
        "North In",
        "North Ua",
    ]


@pytest.mark.parametrize("remote", ["IAR IBR ICR", "REM_IL1 REM_IL2 REM_IL3", "Ia对侧 Ib对侧 Ic对侧"])
def test_a_remote_set_is_never_local(remote):
    assert picks(matched(currents(remote, FAULTED) + currents("IAW IBW ICW")), "IA IAR") == ["IAW", remote.split()[0]]
    assert "IA" not in matched(currents(remote)).inputs


@pytest.mark.parametrize("sides", [("_HV", "_LV"), ("_ВН", "_НН"), ("W1", "W2"), ("", "2"), ("_HV", "_MV", "_LV")])
def test_windings_are_in_order_even_when_the_last_carries_more(sides):
    channels = [c for n, side in enumerate(sides) for c in currents([f"I{p}{side}" for p in "ABC"], FAULTED * 3**n)]
    assert picks(matched(channels[::-1]), "IA IA2 IA3")[: len(sides)] == [f"IA{side}" for side in sides]


def test_repeated_names_are_chosen_by_number():
    channels = currents("IA IB IC", FAULTED) + currents("IA IB IC")
    assert '--map "IA=#4"' in matched(channels).notes[0].text
    assert [source.index for source in matched(channels, {"IA": "#4"}).sources.values()] == [3, 4, 5]
    with pytest.raises(RecordError, match='"#1" or "#4"'):
        matched(channels, {"IA": "IA"})


def test_reversed_zero_swapped_and_rotated_choices():
    channels = currents("IA IB IC")
    match = matched(channels, {"IA": "-IA", "IB": "none"})
    assert match.inputs == {"IA": "-IA", "IB": "none", "IC": "IC"}
    assert (match.sign("IA"), match.sign("IC"), match.channel("IB")) == (-1, 1, None)
    assert picks(matched(channels, {"IA": "IB", "IB": "IA"}), "IA IB IC") == ["IB", "IA", "IC"]
    assert picks(matched(channels, {"IA": "IB"}), "IA IB IC") == ["IB", "IC", "IA"]


@pytest.mark.parametrize(
    ("chosen", "message"),
    [
        ({"IA": "IAWW"}, 'Did you mean "IAW"'),
        ({"IA": "#9"}, "none of its 7 analog channels"),
        ({"IAA": "IAW"}, "not a relay input"),
        ({"IA": "VA"}, "is a voltage, but IA is a current input"),
        ({"VA": "FREQ"}, "is in Hz"),
    ],
)
def test_bad_choices(chosen, message):
    with pytest.raises(RecordError, match=message):
        matched(currents("IAW IBW ICW") + voltages("VA VB VC") + single("FREQ", "Hz"), chosen)


@given(st.lists(st.text("IUVabcnL0123 -_#相в²", max_size=6), max_size=9), st.sampled_from(["A", "V", "", "x/y"]))
def test_no_channel_feeds_two_inputs(names, unit):
    indices = [
        source.index for source in matched([c for name in names for c in single(name, unit, 66)]).sources.values()
    ]
    assert len(indices) == len(set(indices))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("sel421_500kv_end_a", {"IA": "IAW", "VC": "VCY"}),
        ("t400l_external", {"IA": "IA", "VA": "VA", "IAR": "IAR", "VCR": "VCR"}),
        ("sel311l_cg", {"IA": "IA", "IAR": "IAX", "VX": "VS(kV)"}),
        ("ge850_load", {"IA": "J1 -IA", "VB": "J2 -VB", "VN": None}),
        ("abb_ret670_switch_off", {"IB": "HV IS", "IG": "HV IN", "IC2": "LV IT", "VA": "HV Bus VR"}),
        ("relematika_ag_end_a", {"IA": "Ia", "VA": "Ua", "IG": None}),
        ("line_diff_275kv_cg", {"IC": "LINE SUM ILC", "ICR": "REM1 SUM ILC", "VN": "LINE UN"}),
        ("dfr_220kv_reclose_end_2", {"IA": "220kVxgx_214开关_Ia", "VA": "220kVxgx_214开关_Ua"}),
        ("ekra_110kv_ag_delayed", {"IA": "Ia", "IG": None, "VN": None}),
        ("motor_start", {"IA": "Iва", "IC2": "Iнс", "VBC": "Ubc"}),
        ("transformer_external_fault", {"IB": "IВ ВН", "IB2": "IВ НН"}),
        ("ion7650_transient", {"IC": "I3", "VA": "U1"}),
        ("sel651r_hif_trend", {"IA": None}),
    ],
)
def test_field_records(field_records, name, expected):
    inputs = match_channels(read_record(next(field_records.glob(f"*/{name}.cfg")))).inputs
    assert {key: inputs.get(key) for key in expected} == expected
