"""When each element was picked up and had operated, with the record's own status channels beside ours."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from numpy.typing import NDArray

from relaysim.records.record import Record
from relaysim.reports.plots.decimation import COLUMNS
from relaysim.reports.plots.lettering import shortened
from relaysim.reports.plots.style import INK, MUTED, label_rows, legend_beside, prepared
from relaysim.reports.plots.subject import Floats, Source, Span, Subject, subject_of
from relaysim.reports.plots.waveforms import time_axis
from relaysim.rig.playback.recorded import channel_pairs
from relaysim.rig.playback.result import RecordRun

MOST_CHANNELS = 24
_LOOKS: dict[str, dict[str, Any]] = {
    "held": {"facecolor": "white", "edgecolor": MUTED, "hatch": "xxxxx"},
    "picked up": {"facecolor": "#b9c6d2", "edgecolor": "#b9c6d2"},
    "operated": {"facecolor": INK, "edgecolor": INK},
    "recorded": {"facecolor": "#d5eeee", "edgecolor": "#007a7a", "hatch": "/////"},
}


@dataclass(frozen=True)
class Lane:
    label: str
    bars: dict[str, Floats]  # by look: rows of start and end


def plot_elements(source: Source, *, span: Span | None = None, ax: Axes | None = None) -> Axes:
    """A bar for each element and the trip contact. For a bare record, the status channels that change first.

    Args:
        source: What `replay` returned, or a record or its path.
        span: The start and the end, in seconds; by default the whole record.
        ax: Where to draw; by default on a new figure. It is returned.

    Example: `plot_elements(result, span=(0.08, 0.2))`
    """
    subject, ax = subject_of(source), prepared(ax)
    span, lanes = span or (0.0, subject.end), lanes_of(subject)
    for row, lane in enumerate(lanes):
        for look, bars in lane.bars.items():
            ax.broken_barh(_visible(bars, span), (row - 0.3, 0.6), linewidth=0.6, **_LOOKS[look])
    label_rows(ax, [lane.label for lane in lanes])
    time_axis(ax, subject, span)
    used = {look for lane in lanes for look, bars in lane.bars.items() if len(bars)}
    legend_beside(ax, [(Patch(linewidth=0.6, **_LOOKS[look]), look) for look in _LOOKS if look in used])
    return ax


def lanes_of(subject: Subject) -> list[Lane]:
    return _replay_lanes(subject.result) if subject.result else _record_lanes(subject.record)


def _replay_lanes(result: RecordRun) -> list[Lane]:
    time = result.signals["time"]
    elements = list(dict.fromkeys(outputs.name for outputs in result.program.outputs if outputs.name != "trip"))
    paired = [(pair.operands, pair.name, pair.states) for pair in channel_pairs(result, elements) if pair.is_known]

    def bars(operand: str) -> Floats:
        flags = [values for key, values in result.signals.items() if f"{key}.".startswith(f"{operand}.")]
        return _stretches(time, np.any(flags, axis=0)) if flags else np.empty((0, 2))

    def recorded(element: str) -> list[Lane]:
        """Channels that are never set are shown only where we disagree."""
        acted = {f"{each.element}.{each.state}" for each in result.events} | ({"trip"} if result.trip else set())
        channels = {
            name: states
            for operands, name, states in paired
            if operands[-1].partition(".")[0] == element and (states.any() or acted.intersection(operands))
        }
        return [
            Lane(f"recorded {shortened(name, 16)}", {"recorded": _stretches(result.record.time, states)})
            for name, states in channels.items()
        ]

    lanes = []
    for name in elements:
        states = {"held": "held", "picked up": "pickup", "operated": "operate"}
        lanes += [Lane(shortened(name), {look: bars(f"{name}.{state}") for look, state in states.items()})]
        lanes += recorded(name)
    contact = _stretches(time, result.signals["trip"]) + result.program.contact_delay
    return [*lanes, Lane("Trip contact", {"operated": contact}), *recorded("trip")]


def _record_lanes(record: Record) -> list[Lane]:
    changing = [channel for channel in record.status if channel.values.any() and not channel.values.all()]
    changing.sort(key=lambda channel: int((channel.values != channel.values[0]).argmax()))
    return [
        Lane(shortened(channel.name), {"recorded": _stretches(record.time, channel.values)})
        for channel in changing[:MOST_CHANNELS]
    ]


def _stretches(time: Floats, flags: NDArray[Any]) -> Floats:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return time[np.minimum(edges, len(time) - 1)].reshape(-1, 2)


def _visible(bars: Floats, span: Span) -> list[tuple[float, float]]:
    """The start and length of the bars in a span. Those too close to tell apart are joined."""
    bars = bars[(bars[:, 1] >= span[0]) & (bars[:, 0] <= span[1])]
    if not len(bars):
        return []
    apart = bars[1:, 0] - bars[:-1, 1] > (span[1] - span[0]) / (2 * COLUMNS)
    starts, ends = bars[np.r_[True, apart], 0], bars[np.r_[apart, True], 1]
    return list(zip(starts, ends - starts, strict=True))
