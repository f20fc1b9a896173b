"""Reads a shot's contact times from the relay's own record of it, which is lined up by its waveforms."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hil.bench import Change, NotMeasured
from hil.plans.kinds.playback import at_playback_rate
from relaysim import Record, RecordError, read_record
from relaysim.base.names import fold
from relaysim.engine.program import Program
from relaysim.records.contacts import chosen_status, known_states
from relaysim.records.status_names import operand_channels, trip_channels
from relaysim.rig.feed import Feed
from relaysim.rig.shot import TRIP, Shot
from relaysim.rig.shot_player import Samples, render

_WORST_FIT = 0.05  # of the record's energy
_CLEARLY_WORSE = 1.5  # the misfit of the next best position, over the best
_CAUTION = "Times from the relay's own records are those of its operands: they leave out its contacts' delay."


def changes_in_record(path: Path, shot: Shot, program: Program) -> tuple[tuple[Change, ...], float, tuple[str, ...]]:
    """The changes on the shot's clock, the record's time step, and warnings."""
    fast, analog = at_playback_rate(program), list(program.converters)
    try:
        record = read_record(path)
        feed = Feed(record, fast, dict.fromkeys(program.contacts, "off"))
        states = {contact: _states(record, contact, program, feed.channels) for contact in shot.contacts}
    except RecordError as error:
        raise NotMeasured(str(error)) from None
    moves = sorted(
        (float(record.time[at]), contact, bool(closed[at]))
        for contact, closed in states.items()
        for at in np.flatnonzero(np.diff(closed, prepend=False))
    )
    # The test set may have switched off at the contact that ends the shot, so only what comes before is compared.
    triggers = {(state.until.contact, state.until.closed) for state in shot.sequence if state.until}
    ends = [time for time, contact, closed in moves if time and (contact, closed) in triggers]
    rate = fast.sampling.rate
    seen = np.concatenate(list(feed.blocks()))[: round(ends[0] * rate) if ends else None, : len(analog)]
    offset = _offset(path.name, seen, render(shot, analog, rate), fast.sampling.samples_per_cycle) / rate
    if len(shot.states) > 1 and offset >= shot.states[0].duration:
        raise NotMeasured(f"{path.name} begins after the fault does, so an earlier operation may be missing")
    if not ends and offset + record.duration < shot.duration - 1 / shot.frequency:
        raise NotMeasured(f"{path.name} ends before the shot does, so it cannot show that nothing more operated")
    changes = tuple(Change(max(time + offset, 0), contact, closed) for time, contact, closed in moves)
    within = tuple(each for each in changes if each.time <= shot.duration)
    return within, float(np.diff(record.time).max()), (_CAUTION, *record.warnings)


def _states(record: Record, contact: str, program: Program, inputs: dict[str, str]) -> NDArray[np.bool_]:
    operand = contact if contact == TRIP or "." in contact else f"{contact}.operate"
    if operand in program.settings.recorded:
        channel = chosen_status(record, operand, program.settings.recorded[operand], recorded=True)
        return known_states(record, contact, channel)
    found = [at for at, channel in enumerate(record.status) if fold(channel.name) in (fold(contact), fold(operand))]
    found = found or (trip_channels(record) if contact == TRIP else operand_channels(record, operand, inputs, False))
    if not found:
        raise NotMeasured(f'{record.name} has no channel for {contact}. Name it under [recorded]: "{operand}" = "NAME"')
    return np.asarray(np.any([known_states(record, contact, record.status[at]) for at in found], axis=0))


def _offset(name: str, seen: Samples, played: Samples, cycle: int) -> int:
    """The sample of the shot at which the record begins: where the squared difference is least."""
    from scipy.signal import fftconvolve

    peaks = np.abs(played).max(axis=0)
    seen, played = (each[:, peaks > 0] / peaks[peaks > 0] for each in (seen, played))
    energy = float(np.sum(seen**2))
    if not energy:
        raise NotMeasured(f"{name} shows none of the injection")
    padded = np.pad(played, [(len(seen), len(seen)), (0, 0)])
    running = np.concatenate([[0], np.cumsum(np.sum(padded**2, axis=1))])
    overlap = fftconvolve(padded, seen[::-1], "valid", axes=0).sum(axis=1)
    misfit = (energy + running[len(seen) :] - running[: -len(seen)] - 2 * overlap) / energy
    best = int(np.argmin(misfit))
    if misfit[best] > _WORST_FIT:
        raise NotMeasured(f"{name} does not show the waveforms of this shot")
    if misfit[np.abs(np.arange(len(misfit)) - best) > cycle // 4].min() < _CLEARLY_WORSE * max(misfit[best], 1e-9):
        raise NotMeasured(f"{name} fits the shot equally well a cycle earlier or later. Give its time in the table")
    return best - len(seen)
