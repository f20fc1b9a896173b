"""A replay as a record, for the user's own viewer: the relay's inputs, its inner signals and its operands."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from relaysim.elements.wiring import ct_of
from relaysim.jobs.replay.result import ReplayResult
from relaysim.records.record import AnalogChannel, Record, StatusChannel
from relaysim.records.saved import FILTERED_NOTE, INPUT_CIRCUIT, SAVED_DEVICE
from relaysim.records.writing import write_record

if TYPE_CHECKING:
    from relaysim.jobs.simulate.result import SimulationResult

_COMPUTED = "_"  # in the phase field, as GE marks a value that is no waveform
# The first pattern that a signal's name starts with gives its unit, and the factor to it.
_UNITS = (
    (r"frequency$", "Hz", 1.0),
    (r".*\.progress", "%", 100.0),
    (r"I[A-Z0-9_]+(\.|$)|(50|51|67|37)\w+\.level", "A rms", 1.0),
    (r"V[A-Z0-9_]+(\.|$)|(27|59)\w+\.level", "V rms", 1.0),
)


def save_records(result: "ReplayResult | SimulationResult", target: str | os.PathLike[str]) -> list[Path]:
    """Write what `--save` does, and return the files.

    A replay is one .cfg, .cff or .csv. A simulation is RELAY.cfg in a folder; or for "run.cfg", run-RELAY.cfg.
    """
    if isinstance(result, ReplayResult):
        return list(write_record(record_of_result(result), target))
    from relaysim.jobs.simulate.saving import save_relay_records

    return save_relay_records(result, target)


def record_of_result(result: ReplayResult) -> Record:
    """A record on the relay's own sample axis, in secondary units, that replays to the same events.

    Inner signals hold their value between protection passes. The replay must have kept its signals.
    """
    if not result.samples or not result.signals:
        raise ValueError("the replay kept no signals: run it with signals=True")
    source, program, time = result.record, result.program, result.samples["time"]
    passes = np.searchsorted(result.signals["time"], time + 1e-9, "right") - 1
    analog = [_input(result, name) for name in program.converters]
    status = [StatusChannel(name, result.samples[name] > 0.5, circuit=INPUT_CIRCUIT) for name in program.contacts]
    for name, values in result.signals.items():
        held = values[np.maximum(passes, 0)]
        if values.dtype == np.bool_:
            status.append(StatusChannel(name, held & (passes >= 0)))
        elif name != "time":
            analog += _inner(name, held)
    if result.trip_time is not None:
        delay = round(program.contact_delay * program.sampling.rate)
        decided = result.signals["trip"][np.maximum(passes, 0)] & (passes >= 0)
        status.append(StatusChannel("trip contact", np.concatenate([np.zeros(delay, bool), decided])[: len(time)]))
    header = [
        f"Replay of {source.name} through relaysim's behavioural model of the {result.settings.relay.name}, "
        f"with {result.settings.name}. The status channels are the model's, not a real relay's.",
        *([FILTERED_NOTE] if result.prefiltered else []),
        *(f"Warning: {text}" for text in result.warnings),
    ]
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


def _input(result: ReplayResult, name: str) -> AnalogChannel:
    ratings, is_voltage = result.settings.ratings, name.startswith("V")
    ratio = ratings["ct"].vt if is_voltage else ratings[ct_of(name)].ct
    assert ratio is not None
    return AnalogChannel(
        name,
        "V" if is_voltage else "A",
        result.samples[name],
        circuit=INPUT_CIRCUIT,
        side="secondary",
        primary=ratio.primary,
        secondary=ratio.secondary,
    )


def _inner(name: str, values: NDArray[Any]) -> Iterator[AnalogChannel]:
    unit, factor = next(((unit, factor) for pattern, unit, factor in _UNITS if re.match(pattern, name)), ("", 1.0))
    if np.iscomplexobj(values):
        yield AnalogChannel(f"{name} magnitude", unit, np.abs(values) * factor, _COMPUTED, side="secondary")
        yield AnalogChannel(f"{name} angle", "deg", np.degrees(np.angle(values)), _COMPUTED, side="secondary")
    else:
        yield AnalogChannel(name, unit, values * factor, _COMPUTED, side="secondary")
