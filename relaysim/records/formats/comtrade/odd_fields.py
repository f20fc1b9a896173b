"""Fields of a configuration that are not the numbers they should be, and what is taken in their place."""

import math
import re

_PHASE = re.compile(r"(?i)\s*(?:[a-z]{0,2}|L[123])\s*")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.000")
# The place of each number in an analog channel's line, what stands in for it, and what follows from that.
_ANALOG_NUMBERS = (
    (5, "gain", "nan", ""),  # the channel is then reported as one without a scale
    (6, "offset", "nan", ""),
    (7, "skew", "0", "It is taken as 0."),
    (8, "lowest value", "nan", "It is ignored."),
    (9, "highest value", "nan", "It is ignored."),
    (10, "primary rating", "0", "The channel is taken to state no ratio."),
    (11, "secondary rating", "0", "The channel is taken to state no ratio."),
)


def number_in(text: str) -> float | None:
    try:
        return None if "_" in text else float(text)
    except ValueError:
        return None


def whole_number_in(text: str) -> int | None:
    """A count, perhaps written as 500.0 or 5e2. Not 2.000, which may be two thousand."""
    value = number_in(text)
    if value is None or not 0 <= value < math.inf or value % 1 or _THOUSANDS.fullmatch(text.strip()):
        return None
    return int(value)


def with_readable_numbers(fields: list[str]) -> tuple[list[str], list[str]]:
    """The thirteen fields of an analog channel, and a remark on each that was replaced."""
    fields, remarks = ["0", *fields[1:]], []  # channels are known by their order, not by their numbers
    if any(field.upper() in ("P", "S") for field in fields[5:12]):
        # A field is missing somewhere, so the number in the gain's place may be another.
        return [*fields[:5], "nan", "0", "0", "nan", "nan", "1", "1", ""], []
    for at, meaning, stand_in, outcome in _ANALOG_NUMBERS:
        if number_in(fields[at]) is None:
            if outcome:
                remarks.append(f'the {meaning} of "{fields[1]}" is "{fields[at][:20]}", which is no number. {outcome}')
            fields[at] = stand_in
    return fields, remarks


def with_commas_in_text(fields: list[str]) -> list[str] | None:
    """An analog channel's line of over thirteen fields as thirteen, if the surplus commas are not in its numbers."""
    texts, unit, numbers, side = fields[1:-9], fields[-9], fields[-8:-1], fields[-1]
    if side.strip().upper() not in ("P", "S") or not re.search(r"[^\W\d]", unit) or number_in(unit) is not None:
        return None
    if any(number_in(field) is None for field in numbers):
        return None
    if _PHASE.fullmatch(texts[1]) and not _PHASE.fullmatch(texts[-2]):
        texts = [*texts[:2], ";".join(texts[2:])]
    else:
        texts = [";".join(texts[:-2]), *texts[-2:]]
    return [fields[0], *texts, *fields[-9:]]
