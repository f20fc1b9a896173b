"""A record with what has been worked out of it, so that no step is taken twice.

A `PreparedRecord` depends on the record alone, and a `MatchedRecord` also on the choice of channels. All that the
settings add is an `Intake`. A relay with other pickups, reaches or delays therefore finds its samples ready.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias, TypeVar

from relaysim.records.channels.activity import Activity
from relaysim.records.channels.matching import ChannelMatch, match_channels
from relaysim.records.channels.units import unit_of
from relaysim.records.currents.clearing import Pole, find_clearing
from relaysim.records.currents.grid import PhaseCurrent, phase_currents
from relaysim.records.currents.saturation import Saturation, find_saturation
from relaysim.records.cycles import LONG_RECORD
from relaysim.records.fault.finding import find_faults
from relaysim.records.fault.sequence import Fault
from relaysim.records.inputs import Intake, RelayInputs, relay_inputs
from relaysim.records.reading import RecordSource, as_record
from relaysim.records.record import AnalogChannel, Record
from relaysim.records.scaling import as_recorded

Preparable: TypeAlias = "RecordSource | PreparedRecord"
_Made = TypeVar("_Made")

_MOST_KEPT = 8  # results of each record and of each match, so that trying many ratios does not fill the memory
_BEFORE, _AFTER, _LONGEST_FAULT = 0.5, 2.0, 10.0  # seconds of a long record that are analysed


class _Cache(dict[Hashable, Any]):
    def once(self, key: Hashable, make: Callable[[], _Made]) -> _Made:
        """The result under this key, made if need be. The one that was used longest ago gives way."""
        made: _Made = self.pop(key) if key in self else make()
        self[key] = made
        if len(self) > _MOST_KEPT:
            del self[next(iter(self))]
        return made


@dataclass(frozen=True, eq=False)
class MatchedRecord(ChannelMatch):
    """A channel match, and the event that those channels show. Each part is worked out on first use."""

    _cache: _Cache = field(default_factory=_Cache, init=False, repr=False)

    @cached_property
    def faults(self) -> tuple[Fault, ...]:
        """Every fault, in order."""
        return find_faults(self)

    @property
    def fault(self) -> Fault | None:
        """The first."""
        return self.faults[0] if self.faults else None

    @cached_property
    def saturation(self) -> tuple[list[Saturation], str]:
        """The phase currents that show it, and the reason if the record, or a part of it, cannot show it."""
        currents, reason = self._currents
        return find_saturation(currents) if currents else ([], reason)

    def poles(self, after: float = 0.0) -> list[Pole]:
        """Each local phase that carries current, with its first interruption from `after` on."""
        return find_clearing(self._currents[0], after)

    def sampled(self, intake: Intake, readers: Mapping[str, str] | None = None) -> RelayInputs:
        """What a relay takes in, or a `RecordError` that says why it cannot. `readers` names each input's element."""
        system = self.without(as_recorded(dict(intake.scales)))
        return self._cache.once(intake, lambda: relay_inputs(self, system.faults, intake, readers))

    def without(self, inputs: Iterable[str]) -> "MatchedRecord":
        left_out = frozenset(inputs).intersection(self.sources)
        if not left_out:
            return self
        sources = {name: source for name, source in self.sources.items() if name not in left_out}
        return self._cache.once(left_out, lambda: replace(self, sources=sources))

    def around(self, fault: Fault) -> tuple["MatchedRecord", float]:
        """Of a long record only the part around a fault, and the time at which that starts."""
        if len(self.record.time) <= LONG_RECORD:
            return self, 0.0
        return self._cache.once(fault, lambda: self._cut(fault))

    @cached_property
    def _currents(self) -> tuple[list[PhaseCurrent], str]:
        return phase_currents(self)

    def _cut(self, fault: Fault) -> tuple["MatchedRecord", float]:
        record, ended = self.record, min(fault.cleared or math.inf, fault.inception + _LONGEST_FAULT)
        part = slice(*record.time.searchsorted([fault.inception - _BEFORE, ended + _AFTER]))
        start = float(record.time[part][0])
        analog = tuple(replace(channel, values=channel.values[part]) for channel in record.analog)
        record = replace(record, time=record.time[part] - start, analog=analog, status=(), trigger=None)
        return replace(self, record=record, activity=Activity(record)), start


class PreparedRecord:
    """A record, and each match that was made of its channels. Its samples must not be changed afterwards."""

    def __init__(self, record: Record) -> None:
        self.record = record
        self._cache = _Cache()

    @cached_property
    def activity(self) -> Activity:
        return Activity(self.record)

    def match(
        self,
        chosen: Mapping[str, str] | None = None,
        *,
        with_remote: bool = False,
        line_voltages: Sequence[str] = (),
        suffix: str = "",
    ) -> MatchedRecord:
        """As `match_channels`. Those of the `line_voltages` that have no channel are made from the phase voltages."""
        choices = dict(chosen or {})
        key = frozenset(choices.items()), suffix
        match = self._cache.once((key, with_remote), lambda: self._match(choices, with_remote, suffix))
        if with_remote and not (match.delayed or match.second_end):
            # No currents are in step with the remote ones, so asking for them made no difference.
            self._cache.once((key, False), lambda: match)
        if lacking := tuple(name for name in line_voltages if name not in match.sources):
            return self._cache.once((key, with_remote, lacking), lambda: _with_line_voltages(match, lacking, choices))
        return match

    def _match(self, chosen: Mapping[str, str], with_remote: bool, suffix: str) -> MatchedRecord:
        match = match_channels(self.record, chosen, with_remote=with_remote, activity=self.activity, suffix=suffix)
        return MatchedRecord(**vars(match))


def prepare(source: Preparable) -> PreparedRecord:
    """Reads the record if it is given by its path. One that is prepared already keeps what it has."""
    return source if isinstance(source, PreparedRecord) else PreparedRecord(as_record(source))


def _with_line_voltages(match: MatchedRecord, names: Iterable[str], chosen: Mapping[str, str]) -> MatchedRecord:
    """A relay on delta VTs can still replay a record that has only phase voltages."""
    derived: dict[str, AnalogChannel] = {}
    for name in names:
        first, second = match.channel(f"V{name[1]}"), match.channel(f"V{name[2]}")
        if first and second:
            scale = match.sign(f"V{name[2]}") * unit_of(second).factor / unit_of(first).factor
            values = first.values * match.sign(f"V{name[1]}") - second.values * scale
            derived[name] = replace(first, name=f"{first.name} - {second.name}", values=values, phase=name[1:])
    if not derived:
        return match
    extended = PreparedRecord(replace(match.record, analog=(*match.record.analog, *derived.values())))
    return extended.match(
        {**chosen, **{name: each.name for name, each in derived.items()}}, with_remote=match.delayed or match.second_end
    )
