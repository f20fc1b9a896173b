"""Puts the records of a line's two ends on one time axis.

The fault's inception fixes the whole cycles and the steady waves before it fix the angle. Nothing after the inception
is used, so no alignment can turn an internal fault into a through current.
"""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from relaysim.base.errors import RecordError
from relaysim.records.channels.choices import CURRENTS, VOLTAGES
from relaysim.records.channels.matching import ChannelMatch
from relaysim.records.cycles import Phasors
from relaysim.records.fault.sequence import UNCERTAIN, Fault

_SAME_INSTANT = 0.25  # cycles between two ends' sightings of one inception; under half, so reversed CTs stay reversed
_COHERENT = 0.95
_RIVAL = math.radians(30)  # currents further than this from the voltages' answer are not a through load
# The far end's waves truly lag in the direction of the load, so stamps may show that much lag but hardly any lead.
_MOST_LAG, _MOST_LEAD = math.radians(25), math.radians(5)


@dataclass(frozen=True)
class End:
    match: ChannelMatch
    fault: Fault | None

    @property
    def inception(self) -> float | None:
        return None if self.fault is None or self.fault.starts_inside else self.fault.inception


@dataclass(frozen=True)
class Alignment:
    offset: float  # the local record's time at the remote record's first sample
    note: str
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Match:
    """The offset at which the two ends' steady waves are in phase."""

    offset: float
    waves: str
    load_sense: int  # 1 where power flows to the far end, -1 from it, 0 unknown

    def admits(self, offset: float, frequency: float) -> bool:
        lag = 2 * math.pi * frequency * (offset - self.offset)
        return -_MOST_LEAD < lag * self.load_sense < _MOST_LAG and abs(lag) < _MOST_LAG


def align(local: End, remote: End, frequency: float, *, two_ended: bool = True) -> Alignment:
    """By the time stamps where the waveforms bear them out, and else by the waveforms."""
    near, far = local.match.record, remote.match.record
    stamped = (far.start - near.start).total_seconds() if near.start and far.start else None
    if local.inception is None or remote.inception is None:
        return _by_stamps_alone(local, remote, stamped, frequency, two_ended)

    assert local.fault and remote.fault
    warnings = []
    if local.fault.type != remote.fault.type and UNCERTAIN not in (local.fault.type, remote.fault.type):
        warnings.append(
            f"{far.name}: it shows the fault as {remote.fault.type}, and {near.name} as {local.fault.type}. Check that "
            "they record the same event, with the same names for the phases."
        )
    rough = local.inception - remote.inception
    fine = _in_phase(local, remote, rough, local.inception - 0.5 / frequency, frequency, two_ended)
    if fine and abs(fine.offset - rough) * frequency > _SAME_INSTANT:
        fine = None
    if stamped is not None and (
        fine.admits(stamped, frequency) if fine else abs(stamped - rough) * frequency < _SAME_INSTANT / 2
    ):
        note = (
            f"{far.name}: aligned by the time stamps: {_starts(stamped, near.name)}. The fault then begins at both "
            f"ends within {abs(stamped - rough) * 1e3:.1f} ms."
        )
        return Alignment(stamped, note, tuple(warnings))

    offset = fine.offset if fine else rough
    why = "a time stamp is missing" if stamped is None else f"the clocks disagree by {_span(stamped - offset)}"
    how = f"the fault's inception and the {fine.waves} before it" if fine else "the fault's inception alone"
    note = f"{far.name}: {why}, so it was aligned by {how}: {_starts(offset, near.name)}."
    if fine:
        note += " That takes the angle along the line as zero."
    else:
        warnings.append(
            f"{far.name}: neither its clock nor its waves before the fault agree with {near.name}, so the alignment "
            "may be 2 ms out, enough to trip on an external fault. Check the phases and the polarity of both."
        )
    return Alignment(offset, note, tuple(warnings))


def _by_stamps_alone(local: End, remote: End, stamped: float | None, frequency: float, two_ended: bool) -> Alignment:
    near, far = local.match.record, remote.match.record
    blind = f"{(near if local.inception is None else far).name} shows no fault's inception"
    cause = "a time stamp is missing"
    if stamped is not None:
        shared_from, cause = max(stamped, 0), f"by their time stamps {_starts(stamped, near.name)}"
        if shared_from + 2 / frequency <= min(near.duration, stamped + far.duration):
            fine = _in_phase(local, remote, stamped, shared_from + 1 / frequency, frequency, two_ended)
            if fine is None or fine.admits(stamped, frequency):
                note = f"{far.name}: aligned by the time stamps: {_starts(stamped, near.name)}."
                return Alignment(stamped, note, (f"{far.name}: {blind}, so the clocks may be whole cycles apart.",))
            cause = f"their {fine.waves} show that the clocks disagree"
    raise RecordError(
        f"{far.name} cannot be aligned with {near.name}: {cause}, and {blind} to go by. Use records of one event "
        "that start before it, or correct the start time in the .cfg file."
    )


def _in_phase(local: End, remote: End, guess: float, until: float, frequency: float, two_ended: bool) -> _Match | None:
    """From the cycle that ends at the local time `until`. The answer is within half a cycle of `guess`."""
    volts, amperes = (_phasors(local.match, names, until, frequency) for names in (VOLTAGES, CURRENTS))
    far_volts, far_amperes = (_phasors(remote.match, names, until - guess, frequency) for names in (VOLTAGES, CURRENTS))
    by_voltage = _lead(far_volts, volts)
    by_current = _lead(-far_amperes, amperes) if two_ended else None
    sense = int(np.sign(np.vdot(amperes, volts).real)) if two_ended else 0
    # Both answers overlook a lag in the direction of the load: the line's drop, or its charging current. The one
    # that overlooks less is nearer the truth.
    if by_current is not None and (by_voltage is None or 0 < (by_current - by_voltage) * sense < _RIVAL):
        return _Match(guess + by_current / (2 * math.pi * frequency), "load currents", sense)
    return None if by_voltage is None else _Match(guess + by_voltage / (2 * math.pi * frequency), "voltages", sense)


def _lead(first: Phasors, second: Phasors) -> float | None:
    """The angle by which one three-phase set leads another, if they are alike."""
    product, sizes = complex(np.vdot(second, first)), float(np.linalg.norm(first) * np.linalg.norm(second))
    return cmath.phase(product) if abs(product) > _COHERENT * sizes > 0 else None


def _phasors(match: ChannelMatch, names: tuple[str, ...], until: float, frequency: float) -> Phasors:
    """Over the cycle before `until`, and referred to that instant. Zero for a phase without a steady wave."""
    time, phasors = match.record.time, np.zeros(3, np.complex128)
    window = slice(*np.searchsorted(time, [until - 1 / frequency, until]))
    for index, name in enumerate(names):
        channel = match.channel(name)
        if channel is None or len(values := channel.values[window]) < 4 or not np.isfinite(values).all():
            continue
        angles = 2 * np.pi * frequency * (time[window] + channel.skew - until)
        basis = np.column_stack([np.cos(angles), -np.sin(angles), np.ones_like(angles)])
        fit = np.linalg.lstsq(basis, values)[0]
        if np.std(values - basis @ fit) < 0.3 * math.hypot(fit[0], fit[1]):
            phasors[index] = complex(fit[0], fit[1]) * match.sign(name)
    return phasors


def _span(seconds: float) -> str:
    return f"{abs(seconds) * 1e3:.2f} ms" if abs(seconds) < 1 else f"{abs(seconds):.3f} s"


def _starts(offset: float, local_name: str) -> str:
    return f"it starts {_span(offset)} {'before' if offset < 0 else 'after'} {local_name}"
