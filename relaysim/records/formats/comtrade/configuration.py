"""The configuration (.cfg): mended line by line until the `comtrade` package's parser takes it, then checked."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from itertools import islice, repeat
from typing import Any, NamedTuple

from relaysim.base.errors import RecordError
from relaysim.base.names import listed
from relaysim.base.size_limits import LARGEST_VALUE
from relaysim.records.formats.comtrade.cfg_parser import Cfg
from relaysim.records.formats.comtrade.dates import UNSET, parse_instant, seconds_between
from relaysim.records.formats.comtrade.odd_fields import (
    number_in,
    whole_number_in,
    with_commas_in_text,
    with_readable_numbers,
)
from relaysim.records.formats.comtrade.rate_lines import Segment, rate_segments, runs_backward, summed
from relaysim.records.formats.comtrade.spreadsheet_text import standard_configuration
from relaysim.records.record import Side, check_size

DATA_TYPES = ("ASCII", "BINARY", "BINARY32", "FLOAT32")

_COUNTS = re.compile(r"(\d{1,18})(?:\.0*)?,(\d{1,18})A(?:,(\d{1,18})D)?,*", re.ASCII | re.IGNORECASE)
_PLAIN_ANALOG = re.compile(r"(?:[^,]*+,){5}(?: *+[-+.0-9][^,]*+,){7}[^,]*+")  # nothing to mend
_NUMBER = re.compile(r" *+\d*+\.?\d*+([eE][-+]?\d+)? *")
_RATE = re.compile(r"[\d.]++ *, *\d+")
_HERTZ = re.compile(r"(?i)\s*hz$")
_MOST_REMARKS = 3
_SIDES: dict[str, Side] = {"P": "primary", "S": "secondary"}
_ANALOG_DEFAULTS = ("", "", "", "", "", "", "0", "0", "nan", "nan", "1", "1", "")
_ANALOG_FORM = "an analog channel (number,name,phase,circuit,unit,gain,offset,skew,min,max,primary,secondary,P or S)"
_STATUS_FORM = "a status channel (number,name,phase,circuit,normal state)"
_CHECK_COUNTS = " Check the line, and the channel counts above it."


class AnalogLine(NamedTuple):
    """An analog channel as described. A sample is `gain * raw + offset`; the raw range is NaN where not given."""

    name: str
    phase: str
    circuit: str
    unit: str
    gain: float
    offset: float
    skew: float  # seconds
    lowest: float
    highest: float
    primary: float
    secondary: float
    side: Side | None


StatusLine = tuple[str, str, str, bool]  # name, phase, circuit, normal state


@dataclass(frozen=True)
class Configuration:
    """What a .cfg says."""

    station: str
    device: str
    revision: int
    analog: list[AnalogLine]
    status: list[StatusLine]
    frequency: float
    segments: list[Segment]
    rate_lines: list[Segment]  # as they are written
    timed_by_stamps: bool
    tick: float  # seconds per count of a time stamp
    start: datetime | None
    trigger: float | None
    data_type: str
    warnings: list[str]

    @property
    def samples(self) -> int:
        """The declared number of samples; 0 where the recorder left it open."""
        return self.segments[-1].end


def parse_configuration(text: str, name: str) -> Configuration:
    """Parse the text of a .cfg. Messages call it `name`."""
    lines, parsed = _parsed(standard_configuration(text, name), name)
    analog, warnings = _scalable([analog_line(channel) for channel in parsed.analog_channels], name)
    warnings += lines.remarks[:_MOST_REMARKS]
    if len(lines.remarks) > _MOST_REMARKS:
        warnings.append(f"{name}: has {len(lines.remarks) - _MOST_REMARKS} more odd field(s), handled in the same way.")

    rate_lines = [Segment(*line) for line in parsed.sample_rates]
    segments = rate_segments(summed(rate_lines) if runs_backward(rate_lines) else rate_lines, name)
    check_size(name, segments[-1].end, len(analog), len(lines.status))
    start, trigger = (parse_instant(line, month_first=lines.revision == 1991) for line in lines.dates)
    moment = start.moment
    if moment is None:
        warnings.append(f'{name}: "{lines.dates[0][:60]}" is not a full date and time, so the start is unknown.')
    return Configuration(
        station=lines.station,
        device=lines.device,
        revision=lines.revision,
        analog=analog,
        status=lines.status,
        frequency=parsed.frequency,
        segments=segments,
        rate_lines=rate_lines,
        timed_by_stamps=parsed.timestamp_critical,
        tick=(1e-9 if start.nanoseconds or trigger.nanoseconds else 1e-6) * (parsed.timemult or 1.0),
        start=None if moment == UNSET else moment,
        trigger=seconds_between(start, trigger),
        data_type=parsed.ft,
        warnings=warnings,
    )


def _parsed(text: str, name: str) -> tuple["_Lines", Any]:
    """Checking every number takes time, so it is done only when the parser has stumbled."""
    for check_numbers in (False, True):
        lines, parsed = _Lines(text, name, check_numbers), Cfg(ignore_warnings=True)
        with suppress(ValueError):
            parsed.read(lines)
            return lines, parsed
    raise lines.misfit()


def _scalable(analog: list[AnalogLine], name: str) -> tuple[list[AnalogLine], list[str]]:
    """The channels, and a warning of those whose samples cannot be scaled and so are all missing."""
    lost = [
        at for at, line in enumerate(analog) if not abs(line.gain) + abs(line.offset) + abs(line.skew) < LARGEST_VALUE
    ]
    if not lost:
        return analog, []
    cause = f"{name}: the gain, offset or skew of {listed([analog[at].name for at in lost])} is absurd, or no number"
    if len(lost) == len(analog):
        raise RecordError(f"{cause}. That leaves no channel to read.")
    for at in lost:
        analog[at] = analog[at]._replace(gain=math.nan, offset=0.0, skew=0.0)
    return analog, [f"{cause}. All the samples of such a channel are missing."]


def analog_line(channel: Any) -> AnalogLine:
    """One of the `comtrade` package's analog channels, in our terms."""
    has_ratio = 0 < channel.primary < math.inf and 0 < channel.secondary < math.inf
    primary, secondary = (channel.primary, channel.secondary) if has_ratio else (1.0, 1.0)
    return AnalogLine(
        channel.name,
        channel.ph,
        channel.ccbm,
        channel.uu,
        channel.a,
        channel.b,
        channel.skew / 1e6,
        channel.cmin,
        channel.cmax,
        primary,
        secondary,
        _SIDES.get(channel.pors[:1].upper()),
    )


class _Lines:
    """Hands `comtrade.Cfg` one standard line at a time, and so knows which line a failure is on.

    It keeps back what that parser misreads: commas in the station's name, dates, and 1991 status lines.
    """

    def __init__(self, text: str, name: str, check_numbers: bool) -> None:
        self._name = name
        self._check_numbers = check_numbers
        self.remarks: list[str] = []
        self._lines = text.replace("\x1a", "").replace("\0", "").rstrip().split("\n")
        self._taken = 0
        self._expected = ""
        self.station = self.device = ""
        self.revision = 1991
        self.status: list[StatusLine] = []
        self.dates: list[str] = []
        self.readline = self._standard_lines().__next__

    def misfit(self, mend: str = "") -> RecordError:
        found = self._lines[self._taken - 1].strip()[:80]
        if ";" in found:
            mend = " Part the fields of every line with the same mark, and write no thousands separators."
        return RecordError(f"{self._name}, line {self._taken}: expected {self._expected}, but found {found!r}.{mend}")

    def _remark(self, text: str) -> None:
        self.remarks.append(f"{self._name}, line {self._taken}: {text}")

    def _take(self, expected: str, *, blank_counts: bool = False) -> str:
        self._expected = expected
        while self._taken < len(self._lines):
            line = self._lines[self._taken].strip()
            self._taken += 1
            if blank_counts or line.strip(", \t"):
                return line
        raise RecordError(f"{self._name}: ends where {expected} should be. It is cut short, or is not a COMTRADE file.")

    def _standard_lines(self) -> Iterator[str]:
        analog_count, status_count = self._read_heading()
        yield ",,1999"
        yield f"{analog_count},{analog_count}A,0D"
        for _ in range(analog_count):
            line = self._take(_ANALOG_FORM)
            is_plain = self.revision != 1991 and not self._check_numbers and _PLAIN_ANALOG.fullmatch(line)
            yield line if is_plain else self._mended_analog_line(line)
        self._read_status_lines(status_count)
        yield "0" if self._frequency_is_blank() else self._frequency()
        rate_count = self._count(self._take("the number of sampling rates").rstrip(", \t"))
        if rate_count is None:
            raise self.misfit()
        yield str(rate_count)
        has_rates = rate_count > 0
        if rate_count == 0 and self._date_is_next():
            yield "0,0"
        else:
            for _ in range(max(rate_count, 1)):
                rate, end = self._rate_line(is_alone=rate_count <= 1)
                has_rates = has_rates and rate > 0
                yield f"{rate},{end}"
        self._read_dates()
        yield from ("", "")
        data_type = self._take(f"the data type ({', '.join(DATA_TYPES)})").rstrip(", \t").upper()
        if data_type not in DATA_TYPES:
            raise self.misfit()
        yield data_type
        # The 1991 revision has no multiplier, but some later files merely omit their year.
        has_multiplier = any(self.revision != 1991 or _NUMBER.fullmatch(line) for line in self._upcoming()[:1])
        yield self._multiplier(is_needed=not has_rates) if has_multiplier else ""

    def _frequency(self) -> str:
        text = _HERTZ.sub("", self._take("the line frequency").rstrip(", \t"))
        if "," in text or ";" in text:
            raise self.misfit(_CHECK_COUNTS)
        if _amount(text) is None:
            self._remark(f'the line frequency "{text[:20]}" cannot be read, and is taken as not stated.')
            return "0"
        return text or "0"

    def _count(self, text: str) -> int | None:
        count = whole_number_in(text)
        if count is not None and not text.strip().isdecimal():
            self._remark(f'the count "{text.strip()[:20]}" is not written as a whole number, and is taken as {count}.')
        return count

    def _rate_line(self, is_alone: bool) -> tuple[float, int]:
        """The time stamps can stand in for a rate, and the data's own length for the end of the only run."""
        line = self._take("a sampling rate and its last sample (rate,number)")
        rate_text, comma, end_text = line.partition(",")
        end_text = end_text.rstrip(", \t")
        rate, end = _amount(rate_text), self._count(end_text)
        if end is None:
            if rate is None or not is_alone or not comma or "," in end_text:
                raise self.misfit()
            self._remark(f'the number of samples, "{end_text[:20]}", cannot be read. Every row of the data is taken.')
        if rate is None:
            self._remark(f'the sampling rate "{rate_text[:20]}" cannot be read. The time stamps are used instead.')
        return rate or 0.0, end or 0

    def _multiplier(self, is_needed: bool) -> str:
        text = self._take("the time multiplier").rstrip(", \t")
        if _amount(text) is not None:
            return text
        if is_needed:
            raise self.misfit()
        self._remark(f'the time multiplier "{text[:20]}" cannot be read. The times follow the sampling rates.')
        return "1"

    def _read_heading(self) -> tuple[int, int]:
        heading = self._take("the station's name", blank_counts=True)
        while not heading and not _COUNTS.fullmatch("".join("".join(self._lines[self._taken :][:1]).split())):
            heading = self._take("the station's name")
        fields = [field.strip() for field in heading.split(",")]
        while len(fields) > 2 and not fields[-1]:
            fields.pop()
        if len(fields) > 2 and re.fullmatch(r"(19|20)\d\d", fields[-1], re.ASCII):
            year = int(fields.pop())
            if year <= 1991:
                self.revision = 1991
            else:
                self.revision = 1999 if year < 2011 else 2013
        elif len(fields) > 2:
            self.revision = 1999
        self.device = fields.pop() if len(fields) > 1 else ""
        self.station = ", ".join(fields)

        counts = _COUNTS.fullmatch("".join(self._take("the channel counts (such as 12,4A,8D)").split()))
        if not counts:
            raise self.misfit()
        analog_count, status_count = int(counts[2]), int(counts[3] or 0)
        if analog_count + status_count > len(self._lines):
            raise RecordError(
                f"{self._name}, line {self._taken}: declares {analog_count + status_count:,} channels, "
                f"but the file has only {len(self._lines)} lines. It is cut short or damaged."
            )
        check_size(self._name, 0, analog_count, status_count)
        return analog_count, status_count

    def _mended_analog_line(self, line: str) -> str:
        fields = line.rstrip(", \t").split(",")
        if len(fields) > 13 and (joined := with_commas_in_text(fields)):
            fields = joined
            self._remark(f'a name holds a comma. The channel is read as "{fields[1]}", of the circuit "{fields[3]}".')
        # Fields past the tenth in a 1991 line come from stray commas, which would shift the gain.
        has_ratios = self.revision != 1991 or fields[-1].strip().upper() in _SIDES
        if not 7 <= len(fields) <= (13 if has_ratios else 10) or line.count(",") + 1 == len(fields) == 11:
            raise self.misfit(" A name or a number cannot hold a comma." if len(fields) > 10 else _CHECK_COUNTS)
        fields += [""] * (13 - len(fields))
        fields = [field.strip() or default for field, default in zip(fields, _ANALOG_DEFAULTS, strict=True)]
        if self._check_numbers and ";" not in fields[0]:
            fields, remarks = with_readable_numbers(fields)
            for remark in remarks:
                self._remark(remark)
        return ",".join(fields)

    def _read_status_lines(self, count: int) -> None:
        # There can be hundreds, so lines that are all in the standard form are taken at one stroke.
        lines = self._lines[self._taken : self._taken + count]
        with suppress(ValueError):
            plain = [
                (name.strip(), phase.strip(), circuit.strip(), "1" in normal)
                for number, name, phase, circuit, normal in map(str.split, lines, repeat(","))
                if number and normal
            ]
            if len(plain) == count:
                self.status = plain
                self._taken += count
                return
        for _ in range(count):
            fields = self._take(_STATUS_FORM).split(",")
            if len(fields) != 5:
                fields = self._five_status_fields(fields)
            _, name, phase, circuit, normal = fields
            self.status.append((name.strip(), phase.strip(), circuit.strip(), "1" in normal))

    def _five_status_fields(self, fields: list[str]) -> list[str]:
        while len(fields) > 3 and not fields[-1].strip():
            fields.pop()
        if not 2 <= len(fields) < 10:
            raise self.misfit(_CHECK_COUNTS)
        if len(fields) < 5:
            return [*fields[:2], fields[2] if len(fields) == 4 else "", "", fields[-1] if len(fields) > 2 else ""]
        return [fields[0], ",".join(fields[1:-3]), *fields[-3:]]

    def _upcoming(self) -> list[str]:
        """The next two lines that are not blank."""
        return list(islice((line for line in self._lines[self._taken :] if line.strip(", \t")), 2))

    def _frequency_is_blank(self) -> bool:
        """Whether one lone number, not two, stands before the first sampling rate."""
        if "".join(self._lines[self._taken : self._taken + 1]).strip(", \t"):
            return False
        return any("," in line.rstrip(", \t") for line in self._upcoming()[1:])

    def _date_is_next(self) -> bool:
        return any(":" in line for line in self._upcoming()[:1])

    def _read_dates(self) -> None:
        for expected in ("the date of the first sample", "the date of the trigger"):
            is_blank = any(line.strip(", \t").upper() in DATA_TYPES for line in self._upcoming()[:1])
            self.dates.append("" if is_blank else self._take(expected))
            if _RATE.fullmatch(self.dates[-1]):
                raise self.misfit(" Check the number of sampling rates.")


def _amount(text: str) -> float | None:
    """`text` as one number that is not negative; blank is zero."""
    value = number_in(text.strip() or "0")
    return value if value is not None and 0 <= value < math.inf else None
