"""A replay as a record, for the user's own viewer: the relay's inputs, its inner signals and its operands."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relaysim.base.errors import RelaysimError
from relaysim.base.units import Ratio
from relaysim.elements.wiring import ct_of
from relaysim.records.channels.choices import quantity_of_input
from relaysim.records.record import AnalogChannel, Record, StatusChannel
from relaysim.records.saved import FILTERED_NOTE, INPUT_CIRCUIT, SAVED_DEVICE
from relaysim.rig.feed import resistor_inputs
from relaysim.rig.playback.result import RecordRun

_COMPUTED = "_"  # in the phase field, as GE marks a value that is no waveform
_UNITS = {"current": "A rms", "voltage": "V rms", "frequency": "Hz", "slew": "Hz/s"}


class NoSignalsError(RelaysimError, ValueError):
    """Callers may catch it as either."""


def record_of_result(result: RecordRun) -> Record:
    """A record on the relay's own sample axis, in secondary units, that replays to the same events.

    Inner signals hold their value between protection passes. The replay must have kept its signals.
    """
    if not result.samples or not result.signals:
        raise NoSignalsError("This replay kept no signals to save. Run it again with signals=True.")
    source, program, time = result.record, result.program, result.samples["time"]
    passes = np.searchsorted(result.signals["time"], time + 1e-9, "right") - 1
    analog = [_input(result, name) for name in program.converters]
    status = [StatusChannel(name, result.samples[name] > 0.5, circuit=INPUT_CIRCUIT) for name in program.contacts]
    for name, values in result.signals.items():
        held = values[np.maximum(passes, 0)]
        if values.dtype == np.bool_:
            status.append(StatusChannel(name, held & (passes >= 0)))
        elif name != "time":
            analog += _inner(name, held, *_unit_of(name, result))
    if result.trip_time is not None:
        delay = round(program.contact_delay * program.sampling.rate)
        decided = result.signals["trip"][np.maximum(passes, 0)] & (passes >= 0)
        status.append(StatusChannel("trip contact", np.concatenate([np.zeros(delay, bool), decided])[: len(time)]))
    header = [
        f"Replay of {source.name} through relaysim's behavioural model of the {result.settings.relay.name}, "
        f"with {result.settings.name}. The status channels are the model's, not a real relay's.",
    ]
    if result.prefiltered:
        header.append(FILTERED_NOTE)
    header += [f"Warning: {text}" for text in result.warnings]
    return Record(
        time=time,
        analog=tuple(analog),
        status=tuple(status),
        frequency=result.settings.frequency,
        station=result.settings.model,
        device=SAVED_DEVICE,
        start=source.start,
        trigger=source.trigger,
        header="\n".join(header),
        files=source.files,  # so that writing it can never overwrite them
    )


def _input(result: RecordRun, name: str) -> AnalogChannel:
    ratings, is_voltage = result.settings.ratings, name.startswith("V")
    ratio = ratings["ct"].vt if is_voltage else ratings[ct_of(name)].ct
    if ratio is None or name in resistor_inputs(result.program):
        ratio = Ratio(1.0, 1.0)  # no transformer lies before this input
    return AnalogChannel(
        name,
        "V" if is_voltage else "A",
        result.samples[name],
        circuit=INPUT_CIRCUIT,
        side="secondary",
        primary=ratio.primary,
        secondary=ratio.secondary,
    )


def _unit_of(signal: str, result: RecordRun) -> tuple[str, float]:
    """An inner signal's unit, and the factor to it."""
    owner, part = [*signal.split("."), ""][:2]
    if part == "progress":
        return "%", 100.0
    if part == "level" and (values := result.table_of(owner)):
        # A scheme has no measurand. Its level is that of its current detector.
        return _UNITS.get(values.measures.quantity if values.function.measures else "current", ""), 1.0
    if re.fullmatch(r"[IV][A-Z0-9_]+", owner):  # the phasor of an input or a sequence
        return _UNITS[quantity_of_input(owner)], 1.0
    return "Hz" if signal == "frequency" else "", 1.0


def _inner(name: str, values: NDArray[Any], unit: str, factor: float) -> Iterator[AnalogChannel]:
    if np.iscomplexobj(values):
        yield AnalogChannel(f"{name} magnitude", unit, np.abs(values) * factor, _COMPUTED, side="secondary")
        yield AnalogChannel(f"{name} angle", "deg", np.degrees(np.angle(values)), _COMPUTED, side="secondary")
    else:
        yield AnalogChannel(name, unit, values * factor, _COMPUTED, side="secondary")
