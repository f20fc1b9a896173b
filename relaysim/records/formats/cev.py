"""Reads SEL compressed event reports, .cev: pairs of label and value lines, then the samples, then the settings."""

import math
import re
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from relaysim.base.errors import RecordError
from relaysim.records.formats.damage import analog_warnings, held_states, status_warning
from relaysim.records.formats.number_table import read_numbers, split_cells
from relaysim.records.record import AnalogChannel, Record, Side, StatusChannel

_CLOCK = ("YEAR", "MONTH", "DAY", "HOUR", "MIN", "SEC")
_LABELS = re.compile(r'(?im)^.*,[ \t]*"?[ \t]*TRIG[ \t]*"?[ \t]*(?:,.*)?$')
_SETTINGS = re.compile(r'(?im)^[ \t]*"?[ \t]*SETTINGS\b.*$')
_UNIT = re.compile(r"(.+?)\s*\((.*)\)")
_LONGEST_HEADING = 1 << 17  # characters


def decode_cev(text: str, source: str) -> Record:
    """The report as a record, with its values as written. Its summary and settings become the header."""
    text = re.sub(r"[\x00\x02\x03\x1a]", "", text)  # what a serial capture leaves
    labels = _LABELS.search(text, 0, _LONGEST_HEADING)
    if labels is None:
        raise RecordError(
            f'{source}: is not a SEL compressed event report: no line of channel names has "TRIG". '
            "Fetch it with the relay's CEV command, and save it unchanged."
        )
    summary = _summary(text[: labels.start()])
    titles = split_cells(labels[0].strip(), ",")
    count = [title.upper() for title in titles].index("TRIG")
    bit_names = titles[count + 1].split() if len(titles) > count + 1 else []
    settings = _SETTINGS.search(text, labels.end())
    first_line = text.count("\n", 0, labels.end()) + 1
    samples = text[labels.end() : settings.start() if settings else None]
    rows = {number: line for number, line in enumerate(samples.split("\n"), first_line) if line.strip(' \t,"')}
    if not settings and rows and rows[max(rows)].count(",") < count + 2:
        del rows[max(rows)]  # the transfer broke off inside this row
    parts = _split_rows(rows, count, bool(bit_names), source)
    table, flaws = read_numbers([",".join(cells[:count]) for cells in parts], list(rows), ",", source)
    warnings = analog_warnings(source, dict(enumerate(titles[:count])), flaws)
    per_cycle = _number(summary, "SAM/CYC_A", 1, 1e4, source)
    frequency = _number(summary, "FREQ", 10, 100, source)  # the relay samples in step with the frequency it tracks
    time = np.arange(len(rows)) / (per_cycle * frequency)

    trigger = _trigger([cells[count].strip() for cells in parts], time)
    status, status_warnings = _bits(parts, count, list(rows), bit_names, source) if bit_names else ((), [])
    nominal, frequency_warnings = _nominal_frequency(summary, frequency, source)
    side: Side = "secondary" if summary.get("PRIM_VAL", "YES").upper() == "NO" else "primary"
    return Record(
        time=time,
        analog=tuple(_channel(titles[at], values, side, at in flaws) for at, values in enumerate(table.T)),
        status=status,
        frequency=nominal,
        station=summary.get("SID", summary.get("TID", "")),
        device=summary.get("FID", "").removeprefix("FID=") or "SEL-000 (model not stated)",
        start=_start(summary, trigger),
        trigger=trigger,
        header=_header(summary, text[settings.end() :] if settings else ""),
        warnings=(*warnings, *status_warnings, *frequency_warnings, *_damage(rows, summary, per_cycle, source)),
    )


def _split_rows(rows: dict[int, str], count: int, has_bits: bool, source: str) -> list[list[str]]:
    """Each row's `count` values, its trigger mark and its relay word."""
    if not rows:
        raise RecordError(f"{source}: holds no samples. Fetch the report from the relay again.")
    parts = [line.replace('"', "").split(",", count + 2) for line in rows.values()]
    for number, cells in zip(rows, parts, strict=True):
        if len(cells) < count + 1 + has_bits:
            raise RecordError(f"{source}: line {number} has too few values. Fetch the report from the relay again.")
    return parts


def _trigger(marks: list[str], time: NDArray[np.float64]) -> float | None:
    """Where the trigger row is also that of the largest current, it has the star alone."""
    return next((float(time[marks.index(mark)]) for mark in ">*" if mark in marks), None)


def _header(summary: dict[str, str], settings: str) -> str:
    stated = "\n".join(f"{key} = {value}" for key, value in summary.items())
    without_checksum = re.sub(r'",\s*"\w{4}"[\s,]*$', "", settings).strip('\n" ')
    return f"{stated}\n\n{without_checksum}".rstrip()


def _nominal_frequency(summary: dict[str, str], tracked: float, source: str) -> tuple[float, list[str]]:
    nearest = 60.0 if tracked > 55 else 50.0
    if "NFREQ" not in summary:
        return nearest, []
    try:
        return _number(summary, "NFREQ", 10, 100, source), []
    except RecordError:
        return nearest, [f'{source}: its summary gives NFREQ as "{summary["NFREQ"][:20]}". FREQ shows {nearest:g} Hz.']


def _summary(text: str) -> dict[str, str]:
    """The label and value lines from the first that has labels. Each ends in a checksum."""
    lines = [split_cells(line.strip(), ",") for line in text.split("\n") if line.strip(' \t,"')]
    start = next((at for at, cells in enumerate(lines) if cells[0].upper() in ("FID", "MONTH")), 0)
    summary: dict[str, str] = {}
    for labels, values in zip(lines[start::2], lines[start + 1 :: 2], strict=False):
        for label, value in zip([label for label in labels if label][:-1], values, strict=False):
            summary.setdefault(label.upper().removesuffix("_"), value)
    return summary


def _number(summary: dict[str, str], key: str, least: float, most: float, source: str) -> float:
    try:
        value = float(summary[key])
    except (KeyError, ValueError):
        value = math.nan
    if not least <= value <= most:
        raise RecordError(
            f'{source}: its summary gives {key} as "{summary.get(key, "")}", so the samples have no times. '
            "Fetch the report from the relay again."
        )
    return value


def _channel(title: str, values: NDArray[np.float64], side: Side, is_damaged: bool) -> AnalogChannel:
    named = _UNIT.fullmatch(title)
    name, unit = named.groups() if named else (title, "")
    if not unit and name.upper() == "FREQ":
        unit = "Hz"
    elif not unit and re.fullmatch(r"I[ABCNGP]\w?", name.upper()):
        unit = "A"
    return AnalogChannel(name, unit, values.copy(), side=side, is_damaged=is_damaged)


def _bits(
    parts: list[list[str]], trigger_column: int, numbers: list[int], names: list[str], source: str
) -> tuple[tuple[StatusChannel, ...], list[str]]:
    """Each relay word bit, and a warning of damaged words. Rows between the relay's logic passes keep the last word."""
    digits = 2 * -(-len(names) // 8)
    cells = [row[trigger_column + 1].strip() for row in parts]
    given = [row for row, word in enumerate(cells) if word] or [0]
    whole = re.compile(rf"[0-9A-Fa-f]{{{digits}}}")
    # A word of another length may have lost digits at either end, so none of its bits has a known place.
    damaged = np.array([not whole.fullmatch(cells[row]) for row in given])
    words = "".join("0" * digits if lost else cells[row] for row, lost in zip(given, damaged.tolist(), strict=True))
    packed = np.frombuffer(bytes.fromhex(words), np.uint8).reshape(len(given), -1)
    bits = np.unpackbits(packed, axis=1).T[: len(names)].astype(np.bool_, order="C")
    unknown_from: dict[int, int] = {}
    warnings = []
    if damaged.any():
        rows = np.array(given)[damaged].tolist()
        if shifted := [row for row in rows if re.search(r"\w", parts[row][trigger_column])]:
            raise RecordError(
                f"{source}: the values on line {numbers[shifted[0]]} do not line up with the names of the channels. "
                "Fetch the report from the relay again."
            )
        bits, first_words = held_states(bits, np.broadcast_to(damaged, bits.shape))
        unknown_from = {bit: given[word] if word else 0 for bit, word in first_words.items()}
        cause = (
            f"{len(rows)} row(s), from line {numbers[rows[0]]}, do not have the {digits} hexadecimal digits of the "
            f"{len(names)} relay word bits"
        )
        warnings.append(status_warning(source, cause, [names[bit] for bit in unknown_from if names[bit] != "*"]))
    if len(given) < len(parts):
        bits = bits.take(np.maximum(np.searchsorted(given, np.arange(len(parts)), "right") - 1, 0), axis=1)
    channels = (StatusChannel(name, bits[at], unknown_from=unknown_from.get(at)) for at, name in enumerate(names))
    return tuple(channels), warnings


def _start(summary: dict[str, str], trigger: float | None) -> datetime | None:
    """The summary's clock is that of the trigger."""
    try:
        year, month, day, hour, minute, second = (int(summary[key]) for key in _CLOCK)
        instant = datetime(year, month, day, hour, minute, second)
        return None if trigger is None else instant + timedelta(seconds=float(summary["MSEC"]) / 1e3 - trigger)
    except (KeyError, ValueError, OverflowError):
        return None


def _damage(rows: dict[int, str], summary: dict[str, str], per_cycle: float, source: str) -> tuple[str, ...]:
    warnings = []
    checked = ((number, re.fullmatch(r'(.*,)"([0-9A-F]{4})"', line)) for number, line in rows.items())
    failed = [number for number, row in checked if row and sum(row[1].encode()) & 0xFFFF != int(row[2], 16)]
    if failed:
        warnings.append(
            f"{source}: {len(failed)} row(s), from line {failed[0]}, fail the relay's checksum: they were edited or "
            "damaged, and are used as they stand."
        )
    cycles = summary.get("NUM_OF_CYC", "")
    if re.fullmatch(r"[0-9]{1,6}(\.[0-9]*)?", cycles) and len(rows) < (declared := round(float(cycles) * per_cycle)):
        warnings.append(f"{source}: holds only {len(rows)} of the {declared} declared samples.")
    return tuple(warnings)
