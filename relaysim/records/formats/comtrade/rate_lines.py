"""The sampling rates of a configuration. Each should end at a sample's number, but some give their own counts."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from relaysim.base.errors import RecordError
from relaysim.records.record import check_size


class Segment(NamedTuple):
    """A run of samples at one rate."""

    rate: float  # Hz; 0 where only the stamps give the time
    end: int  # how many samples the record has up to the end of this run


def rate_segments(lines: Sequence[Segment], name: str) -> list[Segment]:
    """The runs of samples that the lines give as the standard means them, without the empty ones."""
    segments: list[Segment] = []
    for rate, end in lines:
        before = segments[-1].end if segments else 0
        check_size(name, end, 0, 0)
        if end < 0 or 0 < end < before:
            raise RecordError(
                f"{name}: a sampling rate ends at sample {end}, after one that ends at {before}. "
                "Each rate's line must give its last sample, counted from the start of the record."
            )
        if end > before:
            segments.append(Segment(rate, end))
    return segments or [Segment(lines[0][0], 0)]


def summed(lines: Sequence[Segment]) -> list[Segment]:
    """Lines that count each run by itself, as the standard would have them."""
    return list(map(Segment, (line.rate for line in lines), accumulate(line.end for line in lines)))


def runs_backward(lines: Sequence[Segment]) -> bool:
    """Whether a line ends before the one above it, which only a count of its own run can."""
    return any(later < earlier for earlier, later in pairwise(line.end for line in lines if line.end))


def counts_each_run(lines: Sequence[Segment], rows: int) -> bool:
    """Whether a data file of so many rows shows that the lines count each run by itself."""
    total, highest = sum(line.end for line in lines), max(line.end for line in lines)
    if not highest < rows <= total + 1 or total == highest:  # some recorders write one row more than they declare
        return False
    if rows >= total or runs_backward(lines):
        return True
    # The file may be cut short. At one rate, both readings give the same times.
    return rows > highest + 1 and len({line.rate for line in lines}) == 1
