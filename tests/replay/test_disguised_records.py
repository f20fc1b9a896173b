"""A correct record in disguise gives the same verdict, or a doubt for the right reason, or a refusal.

For a long run: RELAYSIM_EXAMPLES=3000 pytest tests/replay/test_disguised_records.py
"""

import os
from dataclasses import replace
from functools import cache

import numpy as np
from hypothesis import event, given, settings
from hypothesis import strategies as st

import relaysim
from relaysim.base.errors import RecordError
from relaysim.records.prepared import prepare
from relaysim.records.record import AnalogChannel
from tests.records.waveforms import fault_record, three_phase

EXAMPLES = settings(max_examples=int(os.environ.get("RELAYSIM_EXAMPLES", "60")))
RELAY = {
    "format": 1,
    "model": "ge-d60",
    "frequency": 60,
    "ct": "1000/5",
    "vt": "230000/115",
    "line": {"z1": "10 ohm @ 83", "z0": "30 ohm @ 75"},
    "21P1": {"reach": "6 ohm"},
    "21G1": {"reach": "6 ohm"},
}
RATINGS = {"A": (1000, 5, 5), "V": (230000, 115, 115 / np.sqrt(3))}  # primary, secondary, one per unit
FAULTS = st.tuples(st.sampled_from(["AG", "BC", "CAG", "ABC"]), st.sampled_from([0.3, 0.9]), st.sampled_from([0, 10]))

# {q} is I or V, {p} the phase's letter and {n} its number. After the bar comes the phase field.
NAMES = [
    *("{q}{p}", "{q}L{n}", "{q}{p}W", "{q}{p}X", "{q}{p}Y", "1{q}{p}", "{q}1{p}", "{q}{p}Line", "Line{q}{p}"),
    *("{q}L{n}-S1", "{q}{p} HVS", "F{n}-{q}{p}", "Bay 7 {q} {p}", "CH{q}{n}|{p}", "Input|{q}{p}", "{q}_{p}_meas"),
]
UNUSED_NAMES = ["{q}{p}Z", "{q}{p}U", "M{n}-{q}{p}", "Aux {q}{p}", "{q}{p}4", "{q}{p}", "Bay 9 {q} {p}"]
SPARE_NAMES = ["Spare {q}{p}", "{q}{p}Spare", "{q}L{n} not used", "备用{q}{p}"]
DERIVED_NAMES = ["ICD{p}", "IDL{n}", "I{p}Diff", "Diff I{p}", "IOP{n}", "IRT{n}", "I{p}87", "IBIAS L{n}", "IRest-L{n}"]
ANY_SCALE = ["secondary", "milli", "primary", "kilo", "kilo, no ratio", "side in unit", "rated"]
DOUBTFUL_SCALE = ["pu", "unknown", "blank", "unflagged", "unflagged primary", "swapped unit"]


@cache
def correct(fault):
    kind, at, load_angle = fault
    record = fault_record(kind, at=at, load_angle=load_angle, seconds=0.2, noise=0.002)
    result = relaysim.replay(record, RELAY)
    assert (result.trip, result.doubts) == (at < 0.6, [])
    return record, result


def named(channels, pattern):
    made = []
    for number, (phase, channel) in enumerate(zip("ABC", channels, strict=True), 1):
        name, _, field = pattern.format(q=channel.name[0], p=phase, n=number).partition("|")
        made.append(replace(channel, name=name, phase=field))
    return made


def rescaled(channel, how):
    unit, (primary, secondary, one) = channel.unit, RATINGS[channel.unit]
    turns, ratio = primary / secondary, {"primary": primary, "secondary": secondary}
    factor, fields = {
        "secondary": (1, ratio),
        "milli": (1e3, {"unit": "m" + unit}),
        "primary": (turns, {"side": "primary", **ratio}),
        "kilo": (turns / 1e3, {"unit": "k" + unit, "side": "primary", **ratio}),
        "kilo, no ratio": (turns / 1e3, {"unit": "k" + unit, "side": "primary"}),
        "side in unit": (turns, {"unit": f"{unit} pri", "side": None}),
        "rated": (1 / one, {"unit": "xIn"}) if unit == "A" else (1, {}),
        "pu": (0.4 / one, {"unit": "pu"}),
        "unknown": (37, {"unit": "counts"}),
        "blank": (1, {"unit": ""}),
        "unflagged": (1, {"side": None}),
        "unflagged primary": (turns, {"side": None}),
        "swapped unit": (1, {"unit": "V" if unit == "A" else "A"}),
    }[how]
    return replace(channel, values=channel.values * factor, **fields)


@st.composite
def padding(draw, record):
    """Three more channels, and whether the relay could as well have read them."""
    currents, voltages, time = record.analog[:3], record.analog[3:], record.time
    kind = draw(st.sampled_from(["dead", "noise", "sync", "ghost", "spare", "derived", "rms", "residual", "bus"]))
    like = voltages if kind in ("sync", "ghost", "bus") else draw(st.sampled_from([currents, voltages]))
    like = currents if kind in ("derived", "residual") else like
    healthy = [each.values for each in three_phase(time, "a b c", "V", 66.4)]
    waves = {
        "dead": np.zeros((3, len(time))),
        "noise": np.random.default_rng(2).normal(0, 0.01, (3, len(time))),
        "sync": [healthy[0], 0.002 * healthy[1], 0.001 * healthy[0]],
        "ghost": [0.08 * each.values * (time < 0.1) for each in like],
        "spare": [3 * each.values for each in like],
        "derived": [3 * each.values * (time > 0.1) for each in like],
        "rms": [np.full(len(time), np.abs(each.values).max()) for each in like],
        "residual": [2 * sum(each.values for each in like), 0 * time, 0 * time],
        "bus": healthy,
    }[kind]
    patterns = {"spare": SPARE_NAMES, "derived": DERIVED_NAMES + UNUSED_NAMES[:3]}.get(kind, UNUSED_NAMES)
    channels = [replace(each, values=values) for each, values in zip(like, waves, strict=True)]
    pattern = draw(st.sampled_from(patterns[:5] if kind in ("bus", "residual") else patterns))
    scale = draw(st.sampled_from(["secondary", "primary"]))
    could_be_read = kind in ("bus", "residual", "derived") and pattern in UNUSED_NAMES
    return [rescaled(each, scale) for each in named(channels, pattern)], could_be_read


@st.composite
def disguises(draw, scales):
    """The fault, its record in disguise, and the codes of doubt that the disguise can justify."""
    fault = draw(FAULTS)
    record, channels, codes = correct(fault)[0], [], set()
    for three in (record.analog[:3], record.analog[3:]):
        hows = draw(st.sampled_from(scales).map(lambda how: [how] * 3) | st.tuples(*[st.sampled_from(scales)] * 3))
        channels += map(rescaled, named(three, draw(st.sampled_from(NAMES))), hows)
        if set(hows) & set(DOUBTFUL_SCALE):
            codes |= {"scale", "channels"}
    for extra, could_be_read in draw(st.lists(padding(record), max_size=3)):
        channels += extra
        if could_be_read:
            codes.add("channels")
    if len({each.name for each in channels}) < len(channels) or sum(each.name[0] in "FM" for each in channels) > 6:
        codes.add("channels")
    channels.append(AnalogChannel("FREQ", "Hz", np.full(len(record.time), 60.0)))
    return fault, replace(record, analog=tuple(draw(st.permutations(channels)))), codes


def is_same(result, expected):
    if result.trip and expected.trip:
        return abs(result.trip_time - expected.trip_time) < 1 / 60 and set(result.tripped_by) & set(expected.tripped_by)
    return result.trip == expected.trip


def story(record, result):
    return (
        [(each.name, each.unit, each.side) for each in record.analog],
        prepare(record).match().inputs,
        result.warnings,
    )


@EXAMPLES
@given(disguises(ANY_SCALE + DOUBTFUL_SCALE))
def test_a_disguise_never_changes_the_verdict_in_silence(disguise):
    fault, record, codes = disguise
    try:
        result = relaysim.replay(record, RELAY)
    except RecordError:
        event("refused")
        assert codes
        return
    same = is_same(result, correct(fault)[1])
    event("the same" if same else "in doubt")
    assert same or codes & {doubt.code for doubt in result.doubts}, story(record, result)


@EXAMPLES
@given(disguises(ANY_SCALE))
def test_a_disguise_that_leaves_one_reading_raises_no_doubt(disguise):
    fault, record, codes = disguise
    result = relaysim.replay(record, RELAY)
    if codes:
        assert is_same(result, correct(fault)[1]) or "channels" in [doubt.code for doubt in result.doubts]
    else:
        assert is_same(result, correct(fault)[1]), story(record, result)
        assert not result.doubts, story(record, result)
