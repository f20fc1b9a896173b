"""Finds every fault in a record: its type, and when it starts and ends."""

from collections.abc import Iterator

from relaysim.records.channels.matching import ChannelMatch
from relaysim.records.fault.at_start import fault_at_start
from relaysim.records.fault.evidence import Disturbance
from relaysim.records.fault.evolution import next_stage
from relaysim.records.fault.onsets import onsets
from relaysim.records.fault.sequence import Fault
from relaysim.records.fault.signals import CYCLE, Signals, signals_of
from relaysim.records.fault.succession import next_fault


def find_faults(match: ChannelMatch) -> tuple[Fault, ...]:
    """In order. There are none in load, switching, a phase jump, inrush, a motor start, or without waveforms."""
    faults: list[Fault] = []
    for signals in signals_of(match):
        for fault in faults_in(signals):
            goes_on = faults and faults[-1].cleared is None and fault.starts_inside  # across a gap
            if not goes_on:
                faults.append(fault)
    return tuple(faults)


def faults_in(signals: Signals) -> Iterator[Fault]:
    """Those of one stretch between gaps."""
    end: int | None = 0  # of the last fault
    if found := fault_at_start(signals):
        kind, end = found
        yield Fault(kind, signals.start, True, None if end is None else signals.time(end))
    for onset in onsets(signals):
        if end is None:
            return
        # A step is measured from the cycle before it, which must be free of the last fault.
        if onset < end + CYCLE:
            continue
        first = Disturbance(signals, onset)
        stage = first if first.is_fault() else None
        while stage:
            later = _follower(signals, stage)
            end = min(later.onset, stage.end or later.onset) if later else stage.end
            cleared = None if end is None else signals.time(end)
            yield Fault(stage.fault_type(end), signals.time(stage.onset), False, cleared)
            stage = later


def _follower(signals: Signals, stage: Disturbance) -> Disturbance | None:
    """What this fault evolves into, unless another takes over from it first."""
    evolved, second = next_stage(signals, stage), next_fault(signals, stage)
    if evolved and second and second.onset < evolved.onset - CYCLE:
        return second
    return evolved or second
