import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from relaysim.records.channels.matching import match_channels
from relaysim.records.fault.finding import find_faults
from relaysim.records.reading import read_record
from relaysim.records.record import AnalogChannel
from tests.records.waveforms import BALANCED, FAULT_TYPES, axis, fault_record, record_of, three_phase, wave


def fault_in(record):
    return next(iter(find_faults(match_channels(record))), None)


def stepped(time, names, unit, before, during, at=0.1):
    phasors = zip(names.split(), before, during, strict=True)
    return [AnalogChannel(name, unit, wave(time, np.where(time < at, old, new))) for name, old, new in phasors]


@pytest.mark.parametrize("kind", FAULT_TYPES)
@pytest.mark.parametrize(
    "case",
    [
        {},
        {"quantities": "I", "rotation": "ACB"},
        {"quantities": "V", "at": 0.2},
        {"frequency": 57.0, "rate": 1000, "resistance": 2.0, "noise": 0.01},
        {"source": 300.0, "source_zero": 5.0, "load_angle": 0.0},
        {"inception": 0.0135, "frequency": 61.0},
    ],
    ids=["plain", "currents ACB", "voltages", "off nominal", "weak infeed", "early"],
)
def test_type_and_inception(kind, case):
    fault = fault_in(fault_record(kind, **case))
    assert (fault.type, fault.starts_inside) == (kind, False)
    assert fault.inception == pytest.approx(case.get("inception", 0.1), abs=0.003)


@given(st.sampled_from(FAULT_TYPES), st.floats(0.05, 0.12), st.floats(0.05, 0.95), st.floats(-15, 15))
def test_any_inception_place_and_load(kind, inception, at, load_angle):
    fault = fault_in(fault_record(kind, inception=inception, cleared=inception + 0.06, at=at, load_angle=load_angle))
    assert fault.type == kind
    assert fault.inception == pytest.approx(inception, abs=0.002)
    assert fault.cleared == pytest.approx(inception + 0.06, abs=0.005)


@pytest.mark.parametrize("kind", FAULT_TYPES)
@pytest.mark.parametrize("cleared", [None, 0.1])
def test_a_record_that_starts_inside_the_fault(kind, cleared):
    fault = fault_in(fault_record(kind, inception=0.0, cleared=cleared))
    assert (fault.type, fault.inception, fault.starts_inside) == (kind, 0.0, True)


def test_an_earth_fault_on_an_unearthed_system():
    time, healthy = axis(), 60 * BALANCED
    channels = three_phase(time, "IA IB IC", "A", 1) + stepped(time, "VA VB VC", "V", healthy, healthy - healthy[2])
    assert fault_in(record_of(time, channels)).type == "CG"


def test_a_fault_after_a_gap_is_found():
    record = fault_record("BC", inception=0.2)
    record.analog[0].values[100:200] = np.nan
    assert fault_in(record).inception == pytest.approx(0.2, abs=0.002)


@pytest.mark.parametrize(
    ("before", "during", "volts"),
    [
        ([1, 1, 1], [1, 1, 1], [1, 1, 1]),
        ([1, 1, 1], [1.8, 1.8, 1.8], [0.99, 0.99, 0.99]),
        ([1, 1, 1], [0, 0, 0], [1, 1, 1]),
        ([1, 1, 1], [0, 0, 0], [0, 0, 0]),
        ([0, 0, 0], [1, 1, 1], [1, 1, 1]),
        ([1, 1, 1], [0, 1, 1], [0.1, 1, 1]),
        ([0, 1, 1], [1, 1, 1], [1, 1, 1]),
        ([1, 1, 1], [1, 1, 1], [0, 1, 1]),
    ],
    ids=["load", "more load", "off", "line dead", "on", "pole opens", "pole closes", "VT fuse"],
)
def test_switching_is_no_fault(before, during, volts):
    time = axis()
    currents = stepped(time, "IA IB IC", "A", BALANCED * before, BALANCED * during)
    voltages = stepped(time, "VA VB VC", "V", 66 * BALANCED, 66 * BALANCED * volts)
    assert fault_in(record_of(time, currents + voltages)) is None


def test_inrush_is_no_fault():
    time = axis(0.6)
    fluxes = [(np.cos(2 * np.pi * 60 * time + np.angle(turn)) - 0.3) * (time > 0.1) for turn in BALANCED]
    pulses = [size * np.maximum(flux, 0) * np.exp(-time / 0.5) for size, flux in zip((20, -9, 6), fluxes, strict=True)]
    channels = [AnalogChannel(name, "A", values) for name, values in zip(("IA", "IB", "IC"), pulses, strict=True)]
    assert fault_in(record_of(time, channels)) is None


def test_a_motor_start_is_no_fault():
    time = axis(2.0)
    amperes = np.interp(time, [0.1, 0.1001, 1.2, 1.5], [0, 24, 21, 4])
    channels = three_phase(time, "IA IB IC", "A", amperes) + three_phase(time, "VA VB VC", "V", 66 - amperes / 2)
    assert fault_in(record_of(time, channels)) is None


@given(st.integers(0, 400), st.sampled_from([30, 250, 1000, 1e6]), st.sampled_from([0, 50, 60]), st.integers(0, 2**16))
def test_odd_records_do_not_raise(count, rate, frequency, seed):
    random = np.random.default_rng(seed)
    time = np.arange(count) / rate
    channels = []
    for name in random.permutation(["IA", "IB", "IC", "VA", "VB", "VC", "VAB", "VBC"])[: random.integers(9)]:
        values = wave(time, random.choice([0, 1, 80]) * (time > random.uniform(-0.2, 0.3)))
        values += random.choice([0, 0.1, 50]) * random.standard_normal(count)
        values[random.random(count) < random.choice([0, 0, 0.01, 1])] = np.nan
        channels.append(AnalogChannel(str(name), "", values))
    fault = fault_in(record_of(time, channels, frequency))
    assert fault is None or 0 <= fault.inception <= time[-1]


# The model-labelled events of the field records' index.
FIELD_FAULTS = {
    "sel421_500kv_end_a": ("CAG", 0.190),
    "sel421_500kv_end_b": ("CAG", 0.187),
    "ge_ur_500kv_end_a": ("BG", 0.477),
    "ge_ur_500kv_end_b": ("BG", 0.490),
    "rpv310_500kv_ab": ("AB", 0.185),
    "dfr_230kv_ag_end_1": ("AG", 0.099),
    "dfr_230kv_ag_end_2": ("AG", 0.085),
    "t400l_internal_end_a": ("CG", 0.050),
    "t400l_internal_end_b": ("CG", 0.050),
    "t400l_external": ("AG", 0.049),
    "sel311l_cg": ("CG", 0.051),
    "ge_c60_bg": ("BG", 0.462),
    "relematika_ag_end_a": ("AG", 0.988),
    "relematika_ag_end_b": ("AG", 0.990),
    "line_diff_275kv_cg": ("CG", 0.972),
    "dfr_220kv_reclose_end_1": ("AG", 0.211),
    "dfr_220kv_reclose_end_2": ("AG", 0.209),
    "nr_zone3_trip": ("BC", 0.040),
    "siprotec_distance_ag": ("AG", 0.287),
    "siprotec_overcurrent_line": ("AG", 0.245),
    "siprotec_overcurrent_transformer": ("AG", 0.288),
    "sotf_ct_saturation": ("BG", 0.063),
    "zone1_bg": ("BG", 0.040),
    "micom_earth_fault_breaker_fail": ("AG", 0.0),
    "ekra_110kv_ag_delayed": ("AG", 0.495),
    "ekra_110kv_ag_gap": ("AG", 0.490),
    "phase_comparison_110kv_bc": ("BC", 0.086),
    "transformer_external_fault": ("ABC", 0.587),
    "binary32_ag": ("AG", 0.298),
}
FIELD_NON_FAULTS = [
    *("sel411l_travelling_wave", "sel651r_hif_trend", "atp_bad_date", "ge850_load", "abb_ret670_switch_off"),
    *("ritm_binary32", "sirius_truncated", "psl603_segments", "psl603u_segments", "transformer_inrush"),
    *("motor_start", "ion7650_transient", "pq_monitor_sag"),
]


@pytest.mark.parametrize("name", FIELD_FAULTS)
def test_field_faults(field_records, name):
    fault = fault_in(read_record(next(field_records.glob(f"*/{name}.cfg"))))
    assert (fault.type, fault.inception) == (FIELD_FAULTS[name][0], pytest.approx(FIELD_FAULTS[name][1], abs=0.003))


@pytest.mark.parametrize("name", FIELD_NON_FAULTS)
def test_field_records_without_a_fault(field_records, name):
    assert fault_in(read_record(next(field_records.glob(f"*/{name}.cfg")))) is None


def test_a_compensated_line_that_rings_after_switching_off_is_no_fault():
    time = axis(0.5)
    channels = three_phase(time, "IA IB IC", "A", 1.0 * (time < 0.1))
    for name, turn, ringing in zip(("VA", "VB", "VC"), BALANCED, (47, 49, 52), strict=True):
        rings = wave(time - 0.1, 66 * turn, ringing) * np.exp(-time / 0.3)
        channels.append(AnalogChannel(name, "V", np.where(time < 0.1, wave(time, 66 * turn), rings)))
    assert fault_in(record_of(time, channels)) is None
    assert fault_in(record_of(time, channels[3:])) is None


def test_ct_saturation_is_not_inrush_even_without_voltages(field_records):
    record = read_record(field_records / "powerdistancer" / "sotf_ct_saturation.cfg")
    assert find_faults(match_channels(record, dict.fromkeys(("VA", "VB", "VC"), "none")))[0].type == "BG"


def test_a_record_that_starts_in_single_pole_dead_time_shows_no_fault(field_records):
    record = read_record(field_records / "powerdistancer" / "siprotec_distance_ag.cfg")
    channels = [AnalogChannel(c.name, c.unit, c.values[350:]) for c in record.analog]
    assert fault_in(record_of(record.time[:-350], channels, 50)) is None
