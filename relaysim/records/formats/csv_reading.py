"""Reads waveforms from a table: any title, a row of names, perhaps a row of units, and a row for each sample."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, repeat

import numpy as np

from relaysim.base.errors import RecordError
from relaysim.base.names import fold
from relaysim.records.channels.names import readings_of, words_of
from relaysim.records.channels.units import Unit, unit_of
from relaysim.records.cycles import Floats
from relaysim.records.formats.damage import analog_warnings, held_states, status_warning
from relaysim.records.formats.number_table import is_word, plain_signs, read_numbers, split_cells
from relaysim.records.record import AnalogChannel, Record, Side, StatusChannel

_DELIMITERS = "\t;|, "
_LONGEST_HEADING = 200  # lines
_NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,' ]*(?:[eE][-+]?\d+)?")
_BRACKETED = re.compile(r"(.*?)\s*[(\[\uff08]([^()\[\]]*)[)\]\uff09]")
_APPENDED = re.compile(r"(?i)(.+?)(?:\s*/\s*|[ _]+(?:in |en )?(?=(?:k[av]|[mµu]?s|sec|seconds)$))(\w+)")
_TIME_NAME = re.compile(r"t|time|timestamp|tiempo|tempo|temps|zeit|czas|время|时间")
_COUNTERS = ("n", "no", "nr", "index", "sample", "samplenumber", "muestra", "amostra", "")
_SECONDS = {
    word: factor
    for factor, words in (
        (1.0, "s sec secs second seconds seg segundos с сек 秒"),
        (1e-3, "ms msec millisecond milliseconds milisegundos мс 毫秒"),
        (1e-6, "us μs usec microsecond microseconds microsegundos мкс 微秒"),
    )
    for word in words.split()
}
_SIDES: dict[str, Side] = dict.fromkeys(("primary", "prim", "pri", "primario"), "primary")
_SIDES |= dict.fromkeys(("secondary", "sec", "secundario"), "secondary")


def decode_csv(text: str, source: str) -> Record:
    """The table as a record. A title above the names becomes its header."""
    rows = {number: line for number, line in enumerate(text.split("\n"), 1) if line.strip(' \t;,|"\x1a\xa0')}
    lines, numbers = list(rows.values()), list(rows)
    delimiter, first = _layout(lines, source)
    samples, words = _without_words(lines[first:], delimiter)
    table, flaws = read_numbers(samples, numbers[first:], delimiter, source)
    heading, titles, units = _heading(lines[:first], numbers, delimiter, table, source)
    left_out = [title for at, title in enumerate(titles) if at in words]
    columns = {at: channel for at, channel in _columns(titles, units, table) if titles[at] not in left_out}
    clock = _time_column(list(columns.values()), source)
    if flaw := next((flaw for at, flaw in flaws.items() if columns.get(at) is clock), None):
        raise RecordError(f"{source}: {flaw}, in the time column. Mend or remove it.")
    # A column that only counts the samples is no channel.
    columns = {at: channel for at, channel in columns.items() if channel is not clock and not _counts(channel)}
    flags = {at: channel.values for at, channel in columns.items() if _is_status(channel)}
    waves = {at: channel for at, channel in columns.items() if at not in flags}
    analog = tuple(replace(channel, is_damaged=at in flaws) for at, channel in waves.items())
    warnings = analog_warnings(source, {at: titles[at] for at in waves}, flaws)
    status, status_warnings = _status([titles[at] for at in flags], list(flags.values()), numbers[first:], source)
    time, time_warnings = _seconds(clock, analog, numbers[first:], source)
    warnings += [*status_warnings, *time_warnings]
    title = _title(heading)
    return Record(
        time=time,
        analog=analog,
        status=status,
        device=title.partition("\n")[0] if "SAM/CYC" in title else "",  # a SEL report that we wrote as a table
        header=title,
        warnings=(*warnings, *(f'{source}: "{title}" holds text, and was left out.' for title in left_out)),
    )


def _heading(
    lines: list[str], numbers: list[int], delimiter: str, table: Floats, source: str
) -> tuple[list[list[str]], list[str], list[str]]:
    """The rows of any title, then each column's name, and its unit if a row gives those."""
    rows, width = [split_cells(line, delimiter) for line in lines], table.shape[1]
    units = rows.pop() if len(rows) > 1 and _are_units(rows[-1]) else []
    titles = rows.pop()
    if any(titles[width:]) or np.isfinite(table[:, len(titles) :]).any():
        raise RecordError(
            f"{source}: line {numbers[len(rows)]} has {len(titles)} names, but line {numbers[len(lines)]} has {width} "
            "values. Give each column one name; with decimal commas, separate the columns by semicolons."
        )
    return rows, [re.sub(r"(^|;)'(?=[ \"]*[=+@-])", r"\1", title) for title in titles], units


def _columns(titles: list[str], units: list[str], table: Floats) -> Iterator[tuple[int, AnalogChannel]]:
    for at, (title, unit, values) in enumerate(zip(titles, chain(units, repeat("")), table.T, strict=False)):
        if title or np.isfinite(values).any():
            yield at, _channel(title, unit, values.copy())


def _status(
    titles: list[str], columns: Sequence[Floats], numbers: list[int], source: str
) -> tuple[tuple[StatusChannel, ...], list[str]]:
    flags = np.array(columns).reshape(len(titles), len(numbers))
    unreadable = np.isnan(flags)
    states, unknown_from = held_states(flags == 1, unreadable)
    status = tuple(
        StatusChannel(title, states[at], unknown_from=unknown_from.get(at)) for at, title in enumerate(titles)
    )
    if not unreadable.any():
        return status, []
    cause = f"line {numbers[unreadable.any(axis=0).argmax()]} has a status value that is not 0 or 1"
    return status, [status_warning(source, cause, [titles[at] for at in unknown_from])]


def _title(heading: list[list[str]]) -> str:
    return "\n".join(" ".join(filter(None, cells)) for cells in heading if not cells[0].lower().startswith("sep="))


def _layout(lines: list[str], source: str) -> tuple[str, int]:
    """The delimiter, and the first line of samples: mostly numbers, as are the lines that follow it."""
    head = [plain_signs(line) for line in lines[:_LONGEST_HEADING]]
    for delimiter in _DELIMITERS:
        filled = [[cell for cell in split_cells(line, delimiter) if cell] for line in head]
        counts = [sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) for cells in filled]
        # A cell of signs alone, such as "####", is neither a name nor a number.
        telling = [sum(any(map(str.isalnum, cell)) for cell in cells) for cells in filled]
        numeric = [count >= max(2, cells / 2) for count, cells in zip(counts, telling, strict=True)]
        first = next((at for at in range(len(head) - 1) if numeric[at] and numeric[at + 1]), None)
        if first == 0:
            raise RecordError(f"{source}: its columns have no names. Add a first row such as: Time (s),IA (A),IB (A)")
        if first is not None:
            # A damaged or nearly empty first row is still a row of samples, and not the names.
            while first > 1 and counts[first - 1] and _NUMBER.fullmatch(filled[first - 1][0]):
                first -= 1
            return delimiter, first
    raise RecordError(
        f"{source}: holds no table of samples. It needs a row of names, then rows with a time in seconds and a number "
        "for each channel."
    )


def _without_words(lines: list[str], delimiter: str) -> tuple[list[str], set[int]]:
    """The lines with columns of remarks emptied, and which those are: words, and never a number."""
    words = {at for at, cell in enumerate(split_cells(lines[0], delimiter)) if is_word(cell)}
    if not words:
        return lines, words
    rows = [split_cells(line, delimiter) for line in lines]
    words = {at for at in words if not any(_NUMBER.fullmatch(cell) for row in rows for cell in row[at : at + 1])}
    return [delimiter.join('""' if at in words else f'"{c}"' for at, c in enumerate(row)) for row in rows], words


def _unit_and_side(text: str) -> tuple[str, Side | None]:
    words = text.strip("()[] ").replace(",", " ").split()
    sides = [_SIDES[word.lower()] for word in words if word.lower() in _SIDES]
    if words == ["sec"] or not sides:
        return " ".join(words), None
    return " ".join(word for word in words if word.lower() not in _SIDES), sides[0]


def _is_unit(text: str) -> bool:
    unit, side = _unit_and_side(text)
    return bool(side) or fold(unit) in _SECONDS or unit_of(AnalogChannel("", unit, np.zeros(0))) != Unit()


def _are_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell.strip("-")]
    names_time = any(_TIME_NAME.fullmatch(fold(_BRACKETED.sub(r"\1", cell))) for cell in filled)
    return 2 * sum(map(_is_unit, filled)) > len(filled) and not names_time


def _channel(title: str, unit: str, values: Floats) -> AnalogChannel:
    name = title
    if not unit.strip("-"):
        found = _BRACKETED.fullmatch(title) or _APPENDED.fullmatch(title)
        is_time = found and _TIME_NAME.fullmatch(fold(found[1]))
        name, unit = found.groups() if found and (is_time or _is_unit(found[2])) else (title, "")
    unit, side = _unit_and_side(unit)
    return AnalogChannel(name, unit, values, side=side)


def _time_column(channels: list[AnalogChannel], source: str) -> AnalogChannel:
    named = [each for each in channels if _TIME_NAME.fullmatch("".join(words_of(each.name)))]
    timed = [each for each in channels if fold(each.unit) in _SECONDS or fold(each.name) in _SECONDS]
    found = [each for each in named if each in timed] or named or timed
    # T is also the third phase of R, S and T.
    found = [each for each in found if not (np.diff(each.values) < 0).any()] or found
    if len(found) != 1:
        problem = f'both "{found[0].name}" and "{found[1].name}" may be the time' if found else "no column is the time"
        raise RecordError(f'{source}: {problem}. Name one column "Time (s)" or "Time (ms)".')
    return found[0]


def _counts(channel: AnalogChannel) -> bool:
    return fold(channel.name) in _COUNTERS and bool((np.diff(channel.values) == 1).all())


def _is_status(channel: AnalogChannel) -> bool:
    known = channel.values[~np.isnan(channel.values)]
    if channel.side or not len(known) or not np.isin(known, (0, 1)).all():
        return False
    return bool(known.any() and len(known) == len(channel.values)) or not (channel.unit or readings_of(channel))


def _seconds(
    clock: AnalogChannel, analog: tuple[AnalogChannel, ...], numbers: list[int], source: str
) -> tuple[Floats, tuple[str, ...]]:
    time = clock.values - clock.values[0]
    if len(stuck := np.flatnonzero(~((np.diff(time) > 0) & np.isfinite(time[1:])))):
        line = numbers[stuck[0] + 1 if np.isfinite(time[0]) else 0]
        raise RecordError(
            f"{source}: the time on line {line} is missing, or no later than the one before. "
            "If a spreadsheet rounded the times, save them with more decimals."
        )
    if factor := _SECONDS.get(fold(clock.unit or clock.name)):
        return time * factor, ()
    period = 0.0 if clock.unit else _period(time, analog)
    for unit in ("s", "ms", "us"):
        if 1 / 70 < period * _SECONDS[unit] < 1 / 40:
            hertz = 1 / (period * _SECONDS[unit])
            warning = (
                f'{source}: "{clock.name}" has no unit; taken as {unit}, which makes the waveforms {hertz:.0f} Hz.'
            )
            return time * _SECONDS[unit], (warning,)
    cause = f'is in "{clock.unit}"' if clock.unit else "has no unit, and the waveforms do not show it"
    raise RecordError(f'{source}: "{clock.name}" {cause}. Give it as "Time (s)", "Time (ms)" or "Time (us)".')


def _period(time: Floats, analog: tuple[AnalogChannel, ...]) -> float:
    """That of the strongest oscillation in the channels, in the time column's own unit; 0 if there is none."""
    even = np.linspace(0, time[-1], len(time))
    spectra = [np.abs(np.fft.rfft(np.interp(even, time, np.nan_to_num(each.values))))[2:] ** 2 for each in analog]
    shares = [spectrum / spectrum.sum() for spectrum in spectra if 0 < spectrum.sum() < np.inf]
    if not shares or (mean := np.mean(shares, axis=0)).max() < 0.1:
        return 0.0
    return float(time[-1] / (mean.argmax() + 2))
