"""One time line for all the devices of a closed loop."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.patches import Patch

from relaysim.jobs.simulate.simulation import RelayResult, Simulation
from relaysim.reports.plots.decimation import thinned
from relaysim.reports.plots.lettering import shortened, write
from relaysim.reports.plots.style import (
    INK,
    MUTED,
    PHASE_COLOURS,
    TIME_LABEL,
    label_rows,
    legend_beside,
    phase_line,
    prepared,
)
from relaysim.reports.plots.subject import Span

MOST_LANES = 60
_MOST_WAVES = 4
_WAVE_HEIGHT, _LANE_HEIGHT = 0.95, 0.17  # inches
_LOOKS: dict[str, dict[str, Any]] = {
    "fault fed": {"facecolor": PHASE_COLOURS["A"], "edgecolor": PHASE_COLOURS["A"]},
    "picked up": {"facecolor": "#b9c6d2", "edgecolor": "#b9c6d2"},
    "operated": {"facecolor": INK, "edgecolor": INK},
    "input set": {"facecolor": "#d5eeee", "edgecolor": "#007a7a", "hatch": "/////"},
    "pole open": {"facecolor": "white", "edgecolor": MUTED, "hatch": "xxxxx"},
}


class Lane(NamedTuple):
    owner: str
    label: str
    bars: dict[str, list[Span]]


def lanes_of(result: Simulation) -> list[Lane]:
    """The fault, then each relay that did anything, then each pole that moved."""
    end, lanes = result.duration, []
    if result.faulted:
        lanes.append(Lane("", "Fault", {"fault fed": [(began, ended or end) for began, ended in result.faulted]}))
    lanes += [lane for relay in active_relays(result) for lane in _relay_lanes(relay, end)]
    for breaker in dict.fromkeys(each.breaker for each in result.operations):
        for pole in "ABC":
            times = [each.time for each in result.operations if (each.breaker, each.pole) == (breaker, pole)]
            if not result.study.breakers[breaker].closed:
                times.insert(0, 0.0)
            bars = list(zip(times[::2], [*times[1::2], end], strict=False))
            lanes.append(Lane(f"breaker {breaker}", f"{shortened(breaker, 16)} pole {pole}", {"pole open": bars}))
    return lanes


def active_relays(result: Simulation) -> list[RelayResult]:
    """Those with events, the first to trip first; or else all."""
    relays = [relay for relay in result.relays.values() if relay.events] or list(result.relays.values())
    return sorted(relays, key=lambda relay: np.inf if relay.trip_time is None else relay.trip_time)


def panel_heights(result: Simulation) -> list[float]:
    lanes = min(len(lanes_of(result)), MOST_LANES)
    return [_WAVE_HEIGHT] * len(active_relays(result)[:_MOST_WAVES]) + [max(_LANE_HEIGHT * lanes + 0.1, 0.9)]


def draw_loop_timeline(result: Simulation, span: Span, figure: FigureBase) -> None:
    heights = panel_heights(result)
    axes = figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[:, 0]
    for ax, relay in zip(axes[:-1], active_relays(result), strict=False):
        _draw_inputs(relay, span, prepared(ax))
    _draw_lanes(lanes_of(result)[:MOST_LANES], prepared(axes[-1]))
    for ax in axes:
        for time in (time for period in result.faulted for time in period if time is not None):
            ax.axvline(time, color=MUTED, linewidth=0.8, linestyle=(0, (3, 2)), zorder=1.6)
    axes[-1].set(xlabel=TIME_LABEL, xlim=span)
    figure.align_ylabels(axes[:-1])


def _relay_lanes(relay: RelayResult, end: float) -> Iterator[Lane]:
    trace, device, name = relay.trace, relay.device, shortened(relay.name, 14)

    def stretches(time: Any, flags: Any) -> list[Span]:
        edges = np.append(time, end)[np.flatnonzero(np.diff(flags, prepend=False, append=False))]
        return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))

    acted = {event.element for event in relay.events}
    for outputs in (each for each in device.program.outputs if each.name in acted):
        pickup, operate = (stretches(trace.time, phases.any(axis=0)) for phases in trace.operands(outputs))
        bars = {"picked up": pickup, "operated": operate}
        yield Lane(relay.name, f"{name} {shortened(outputs.name, 12)}", bars)
    for channel in relay.record.status:
        if channel.name in device.sources and device.sources[channel.name].links and channel.values.any():
            label = f"{name} {shortened(channel.name, 12)}"
            yield Lane(relay.name, label, {"input set": stretches(relay.record.time, channel.values)})
    if device.contacts:
        closed = dict.fromkeys((contact.start, min(contact.end, end)) for _, contact in device.contacts)
        yield Lane(relay.name, f"{name} trip contact", {"operated": list(closed)})


def _draw_inputs(relay: RelayResult, span: Span, ax: Axes) -> None:
    record = relay.record
    kind = "V" if relay.device.placed.zone else "I"
    part = (span[0] <= record.time) & (record.time <= span[1])
    dense = {"linestyle": "-", "linewidth": 0.6} if (span[1] - span[0]) * record.frequency > 45 else {}
    waves = [each for each in record.analog if each.name in (f"{kind}A", f"{kind}B", f"{kind}C")]
    keys = []
    for wave in waves:
        # The largest goes at the back, where it hides no other.
        rank = sum(np.abs(wave.values).max() > np.abs(other.values).max() for other in waves)
        points = thinned(record.time[part], wave.values[part])
        keys.append((ax.plot(*points, zorder=2.5 - 0.01 * rank, **phase_line(wave.phase, **dense))[0], wave.name))
    write(ax.yaxis.label, f"{shortened(relay.name, 14)},\n{waves[0].unit} secondary").set_fontsize("small")
    legend_beside(ax, keys)


def _draw_lanes(lanes: list[Lane], ax: Axes) -> None:
    for row, lane in enumerate(lanes):
        for look, bars in lane.bars.items():
            ax.broken_barh([(a, b - a) for a, b in bars], (row - 0.3, 0.6), linewidth=0.6, zorder=2, **_LOOKS[look])
        if row and lane.owner != lanes[row - 1].owner:
            ax.axhline(row - 0.5, color=MUTED, linewidth=0.5)
    label_rows(ax, [lane.label for lane in lanes])
    used = {look for lane in lanes for look, bars in lane.bars.items() if bars}
    legend_beside(ax, [(Patch(linewidth=0.6, **_LOOKS[look]), look) for look in _LOOKS if look in used])
