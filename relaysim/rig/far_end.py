"""The record of a line's far end, as samples on the local record's time axis."""

from collections.abc import Mapping

from relaysim.base.doubts import Doubt
from relaysim.base.errors import RecordError
from relaysim.base.units import Ratio
from relaysim.records.alignment import End, align
from relaysim.records.cycles import Floats
from relaysim.records.gaps import Gap
from relaysim.records.inputs import Intake, RelayInputs
from relaysim.records.prepared import PreparedRecord
from relaysim.records.record import Side

_LONGEST_GUESS = 10  # cycles that its first steady state is continued backwards without a warning


class FarEnd:
    def __init__(
        self,
        remote: PreparedRecord,
        suffix: str,
        scales: Mapping[str, Ratio | None],
        chosen: Mapping[str, str],
        local: End,
        timing: RelayInputs,
        *,
        frequency: float,
        side: Side | None,
    ) -> None:
        """`scales` and `chosen` go by the relay's names, such as IAR, which are this record's IA and so on."""
        record, self.names = remote.record, tuple(name for name in scales if name[2:] == suffix)
        intake = Intake(tuple((name[:2], scales[name]) for name in self.names), frequency, timing.rate, side=side)

        own = {name[:2]: text for name, text in chosen.items() if name[2:] == suffix}
        self.match = match = remote.match(own, suffix=suffix)
        # A record that cannot be replayed at all says so before it is aligned.
        fault = match.sampled(intake).fault
        alignment = align(local, End(match, fault), frequency, two_ended="IAR2" not in scales)
        self.offset = alignment.offset
        self._shift = round(self.offset * timing.rate)
        self._source = source = match.sampled(intake._replace(skew=self.offset - self._shift / timing.rate))
        self.count = source.count + self._shift  # the local samples that it reaches to
        self.channels = {name: f"{match.inputs[name[:2]]} in {record.name}" for name in self.names}
        notes = (*match.notes_for(source.names), *source.notes)
        self.notes = [alignment.note, *(f"{record.name}: {note}" for note in notes)]
        self.warnings = [*record.warnings, *source.warnings, *alignment.warnings]
        self.doubts = [*match.doubts_for(source.names), *map(_without_mend, source.doubts)]

        local_record = local.match.record
        if self.count < timing.rate / frequency or (local.fault and local.fault.inception < self.offset):
            raise RecordError(
                f"{record.name}: it covers {self.offset:.3f} s to {self.count / timing.rate:.3f} s of "
                f"{local_record.name}, which misses the start of the event. Use a longer record of that end."
            )
        if source.prefiltered != timing.prefiltered:
            raise RecordError(
                f"{record.name} and {local_record.name} cannot be compared: one is already filtered and the other is "
                "raw, so they show the fault at different times. Use the raw records of both ends."
            )
        if self.offset * frequency > _LONGEST_GUESS:
            self.warnings.append(
                f"{record.name}: it starts {self.offset:.3f} s after {local_record.name}. Until then its first cycles "
                "are taken to have gone on unchanged, so disregard any event before that."
            )
        labels, end = tuple(self.channels.values()), (self.count - 1) / timing.rate
        self.gap = Gap(end, local_record.duration, source.gap.cause if source.gap else "no samples", labels)

    def read(self, start: int, stop: int) -> Floats:
        return self._source.read(start - self._shift, stop - self._shift)


def _without_mend(doubt: Doubt) -> Doubt:
    """The mend of a scale names the keys of the local end, so it cannot be replayed for a far one."""
    return Doubt(doubt.code, doubt.text)
