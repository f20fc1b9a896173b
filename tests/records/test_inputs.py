from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from relaysim.base.errors import RecordError
from relaysim.base.units import Ratio
from relaysim.records.inputs import Intake
from relaysim.records.prepared import prepare
from relaysim.records.reading import read_record
from relaysim.records.record import AnalogChannel
from tests.records.waveforms import BALANCED, axis, fault_record, line_phasors, record_of, three_phase, wave

TIME = axis()
CURRENTS = dict.fromkeys(("IA", "IB", "IC"), Ratio(1000, 5))
BOTH = CURRENTS | dict.fromkeys(("VA", "VB", "VC"), Ratio(230000, 115))
LEAD_IN = 640


def inputs_of(record, needed=BOTH, chosen=None, frequency=60, values=None, readers=None):
    intake = Intake(tuple(needed.items()), frequency, 1920, LEAD_IN, values)
    return prepare(record).match(chosen).sampled(intake, readers)


def blocks_of(inputs, size):
    end = inputs.count - LEAD_IN
    return [inputs.read(start, min(start + size, end)) for start in range(-LEAD_IN, end, size)]


def samples_of(inputs):
    return inputs.read(-LEAD_IN, inputs.count - LEAD_IN)


def load(amperes=2.0, volts=66.0, units=("A", "V"), time=TIME, actual=60, side="secondary", ct=(1, 1), **fields):
    channels = three_phase(time, "IA IB IC", units[0], amperes, actual, side=side, primary=ct[0], secondary=ct[1])
    if volts:
        channels += three_phase(time, "VA VB VC", units[1], volts, actual, side=side)
    return record_of(time, channels, **fields)


def instants(inputs):
    return (np.arange(inputs.count) - LEAD_IN) / 1920


def rms(inputs):
    return np.sqrt((samples_of(inputs)[LEAD_IN : LEAD_IN + 64] ** 2).mean(axis=0))[::3]


def warned(inputs, words):
    return any(words in warning for warning in inputs.warnings)


@pytest.mark.parametrize(
    ("record", "warning"),
    [
        (load(), None),
        (load(2000, 0.066, ("mA", "kV")), None),
        (load(0.4, 132, ("кА", "кВ"), side="primary"), None),
        (load(400, 132e3, ("ampere", "volt"), side="primary"), None),
        (load(400, 132, ("A", ""), side="primary"), "kilovolts"),
        (load(side=None), "taken as secondary because the voltages are about 66 V"),
        (load(400, 132, ("A", "kV"), side=None), "taken as primary"),
        (load(400, 132e3), "is flagged secondary; taken as primary"),
        (load(side="primary"), "is flagged primary; taken as secondary"),
        (load(ct=(1200, 5)), "240:1 but the settings' is 200:1"),
    ],
)
def test_values_become_secondary(record, warning):
    inputs = inputs_of(record)
    assert rms(inputs) == pytest.approx([2, 66])
    assert warned(inputs, warning) if warning else not inputs.warnings


def test_the_files_ratio_serves_when_the_settings_have_none():
    needed = dict.fromkeys(CURRENTS)
    inputs = inputs_of(load(400, 0, side="primary", ct=(800, 1)), needed)
    assert rms(inputs) == pytest.approx([0.5])
    assert "file's ratio 800:1" in inputs.notes[0]
    with pytest.raises(RecordError, match='ct = "1000/5"'):
        inputs_of(load(400, 0, side="primary"), needed)


def test_an_ambiguous_side_is_refused_until_the_settings_say():
    record = load(20, 0, side=None)
    with pytest.raises(RecordError, match='values = "primary" or values = "secondary"'):
        inputs_of(record, CURRENTS)
    assert rms(inputs_of(record, CURRENTS, values="primary")) == pytest.approx([0.1])
    assert rms(inputs_of(record, CURRENTS, values="secondary")) == pytest.approx([20])


@pytest.mark.parametrize(("peak", "prefiltered"), [(1.0, True), (2**0.5, False)])
def test_a_sel_report_is_known_by_its_voltage(peak, prefiltered):
    size = peak / 2**0.5
    record = load(400 * size, 132 * size, ("A", "kV"), axis(rate=960), side="primary", device="FID=SEL-351-5-R1")
    inputs = inputs_of(record)
    assert rms(inputs) == pytest.approx([2, 66], rel=1e-3)
    assert inputs.prefiltered == warned(inputs, "already filtered") == prefiltered


def test_choices_reverse_and_zero_inputs():
    record = load()
    samples = samples_of(inputs_of(record, CURRENTS, {"IA": "-IA", "IB": "none"}))[LEAD_IN:]
    assert np.array_equal(samples.T, [-record.analog[0].values, 0 * TIME, record.analog[2].values])


ENVELOPES = [AnalogChannel(name, "A", 100 + 900.0 * (TIME > 0.1), side="primary") for name in CURRENTS]


@pytest.mark.parametrize(
    ("record", "message"),
    [
        (load(volts=0), "no channel for VA, VB, VC"),
        (record_of(TIME, load().analog[:1] + load().analog[2:]), "two CTs.*--map IB=none"),
        (record_of(TIME, three_phase(TIME, "X7 Y8 Z9", "A", 1)), '"X7", "Y8", "Z9".*--map IA=X7'),
        (load(actual=50, frequency=50), "at 50 Hz, but the settings are for 60 Hz"),
        (load(actual=50, frequency=0), "waveforms are at 50 Hz"),
        (load(actual=50, frequency=60), "header says 60 Hz, its waveforms are at 50 Hz"),
        (load(time=axis(60, 30)), "trend"),
        (load(time=axis(0.005, 1e6)), "less than one 60 Hz cycle"),
        (load(time=axis(0)), "less than one 60 Hz cycle"),
        (record_of(TIME, ENVELOPES), "no waveforms.*RMS"),
    ],
)
def test_refusals(record, message):
    with pytest.raises(RecordError, match=message):
        inputs_of(record)


def test_a_chosen_envelope_is_refused():
    with pytest.raises(RecordError, match="does not alternate"):
        inputs_of(record_of(TIME, ENVELOPES), CURRENTS, {"IA": "IA"})


def test_the_waveforms_outrank_a_wrong_header():
    assert warned(inputs_of(load(frequency=50)), "header says 50 Hz")


def test_zeros_are_replayed_with_a_warning():
    inputs = inputs_of(load(0, 0), CURRENTS)
    assert not samples_of(inputs).any()
    assert warned(inputs, "only zeros or noise")


def without(record, lost):
    return replace(
        record, time=record.time[~lost], analog=tuple(replace(c, values=c.values[~lost]) for c in record.analog)
    )


def blanked(record, lost, index=1):
    record.analog[index].values[lost] = np.nan
    return record


NUMBERS = np.arange(len(TIME))


@pytest.mark.parametrize("spoil", [blanked, without])
def test_a_short_dropout_is_bridged(spoil):
    inputs = inputs_of(spoil(load(), (NUMBERS >= 200) & (NUMBERS < 204)))
    assert inputs.gap is None
    assert warned(inputs, "filled in")
    assert np.abs(samples_of(inputs)[:, 1] - wave(instants(inputs), 2 * BALANCED[1])).max() < 1e-6


@pytest.mark.parametrize(
    ("spoil", "lost", "cause", "end"),
    [
        (blanked, (NUMBERS >= 200) & (NUMBERS < 205), "missing samples", 205),
        (blanked, (NUMBERS >= 200) & (NUMBERS <= 300) & (NUMBERS % 4 == 0), "missing samples", 301),
        (blanked, NUMBERS >= 200, "missing samples", 575),
        (without, (NUMBERS >= 200) & (NUMBERS < 206), "a hole in the time axis", 206),
        (without, (NUMBERS >= 200) & (NUMBERS < 400), "a hole in the time axis", 400),
        (without, (NUMBERS >= 200) & (NUMBERS < 359) & (NUMBERS % 32 != 7), "sampling too slow for waveforms", 359),
    ],
)
def test_the_samples_stop_before_a_gap(spoil, lost, cause, end):
    inputs = inputs_of(spoil(load(), lost))
    assert (inputs.gap.cause, inputs.gap.start, inputs.gap.end) == (cause, TIME[199], pytest.approx(TIME[end]))
    assert "IB" in inputs.gap.channels
    assert inputs.stopped_at == pytest.approx(TIME[199])
    assert np.isfinite(samples_of(inputs)).all()


def test_a_gap_matters_only_in_a_needed_channel():
    record = blanked(load(), NUMBERS < 100, index=4)
    assert inputs_of(record, CURRENTS).count == LEAD_IN + len(TIME)
    with pytest.raises(RecordError, match=r'missing samples from 0\.0000 s.*"VB"'):
        inputs_of(record)


@pytest.mark.parametrize("actual", [57, 60, 62.5])
def test_the_lead_in_keeps_frequency_harmonics_and_unbalance(actual):
    def signal(time, phase):
        phasor = (1 + 0.1 * phase) * BALANCED[phase]
        return wave(time, phasor, actual) + wave(time, 0.04, 2 * actual) + wave(time, 0.1 * phasor**5, 5 * actual)

    time = axis(rate=4000)
    channels = [AnalogChannel(name, "A", signal(time, n), side="secondary") for n, name in enumerate(CURRENTS)]
    inputs = inputs_of(record_of(time, channels), CURRENTS)
    expected = np.stack([signal(instants(inputs), phase) for phase in range(3)], axis=1)
    assert np.abs(samples_of(inputs) - expected).max() < 0.01


@pytest.mark.parametrize(("cycles", "short"), [(0.6, True), (1.05, False), (1.5, False), (3, False)])
@pytest.mark.parametrize("actual", [58, 60])
def test_the_fault_does_not_leak_into_the_lead_in(cycles, short, actual):
    inputs = inputs_of(fault_record("BC", inception=cycles / actual, frequency=actual))
    (amperes, _), (volts, _) = line_phasors("BC")
    before = np.concatenate([amperes, volts])
    last_cycle = slice(LEAD_IN - 32, LEAD_IN)
    error = np.abs(samples_of(inputs) - wave(instants(inputs)[:, None], before, actual)) / np.abs(before)
    assert error[last_cycle].max() < 0.01
    assert warned(inputs, "more pre-fault") == short


def test_starting_inside_the_fault_is_flagged():
    inputs = inputs_of(fault_record("AG", inception=0.0))
    assert inputs.starts_in_fault
    assert warned(inputs, "starts inside the fault")


@given(st.integers(20, 2000))
def test_any_block_size_gives_the_same_samples(size):
    inputs = inputs_of(fault_record("CG", rate=5000, seconds=0.15))
    assert np.array_equal(np.vstack(blocks_of(inputs, size)), samples_of(inputs))


def field(folder, name, needed, frequency):
    return inputs_of(read_record(next(folder.glob(f"*/{name}.cfg"))), needed, frequency=frequency)


def test_field_sel_report_matches_its_own_summary(field_records):
    inputs = field(field_records, "sel311l_cg", dict.fromkeys(CURRENTS, Ratio(1200, 5)), 60)
    assert inputs.prefiltered
    assert samples_of(inputs)[:, 2].max() / 2**0.5 * 240 == pytest.approx(3626, rel=0.02)


@pytest.mark.parametrize("name", ["sel351_51n_reclose", "micom_earth_fault_breaker_fail"])
def test_field_records_that_start_inside_the_fault(field_records, name):
    inputs = field(field_records, name, CURRENTS, 50)
    assert inputs.starts_in_fault
    assert not inputs.prefiltered
    assert np.abs(samples_of(inputs)).max() < 12  # primary values, whatever the flag says


@pytest.mark.parametrize(
    ("name", "start"), [("ekra_110kv_ag_gap", 1.366), ("dfr_220kv_reclose_end_1", 0.4), ("psl603_segments", 0.2)]
)
def test_field_gaps(field_records, name, start):
    assert field(field_records, name, CURRENTS, 50).stopped_at == pytest.approx(start, abs=0.002)


@pytest.mark.parametrize("name", ["sel651r_hif_trend", "sel411l_travelling_wave"])
def test_field_records_without_waveforms(field_records, name):
    with pytest.raises(RecordError, match=f"{name}.cfg: no .*waveforms"):
        field(field_records, name, CURRENTS, 60)


def test_millisecond_stamps_are_not_holes():
    time = axis(rate=720)
    inputs = inputs_of(replace(load(time=time), time=np.round(time, 3)))
    assert (inputs.gap, inputs.warnings) == (None, ())
    assert np.abs(samples_of(inputs)[LEAD_IN:, 0] - wave(instants(inputs)[LEAD_IN:], 2)).max() < 0.03


def test_a_trend_of_years_is_refused_without_counting_its_cycles():
    with pytest.raises(RecordError, match="trend"):
        inputs_of(load(time=np.arange(1000) * 86400.0))


def test_evidence_that_conflicts_is_refused():
    with pytest.raises(RecordError, match="flags it secondary, which does not fit"):
        inputs_of(load(800, 66, ct=(1000, 5)))
