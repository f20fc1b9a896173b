"""Chooses the charts that fit a replay or a record."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from relaysim.elements.families import DIFFERENTIALS
from relaysim.reports.document import Chart
from relaysim.reports.plots.differential import (
    differential_elements,
    harmonic_element,
    plot_differential,
    plot_harmonic_restraint,
    plot_restraint,
    restrained_elements,
)
from relaysim.reports.plots.elements import MOST_CHANNELS, lanes_of, plot_elements
from relaysim.reports.plots.harmonics import plot_harmonics
from relaysim.reports.plots.impedance import loops_that_matter, plot_impedance
from relaysim.reports.plots.levels import level_elements, plot_level
from relaysim.reports.plots.phasors import plot_phasors
from relaysim.reports.plots.spectrum import highest_harmonic
from relaysim.reports.plots.style import INK, SHADE, prepared
from relaysim.reports.plots.subject import Span, Subject, Wave, quantity
from relaysim.reports.plots.time_current import inverse_elements, plot_progress, plot_time_current
from relaysim.reports.plots.waveforms import draw_waves

_WAVE_HEIGHT, _LANE_HEIGHT = 1.45, 0.17  # inches
_MOST_UNMATCHED = 6
_DIFFERENTIAL_TRIPS = (*DIFFERENTIALS, "transfer trip", "varistor current")


def timelines(subject: Subject) -> list[Chart]:
    """The whole record, and for a long one a close-up."""
    lanes = len(lanes_of(subject))
    heights = [_WAVE_HEIGHT] * len(_panels(subject))
    if lanes:
        heights.append(max(_LANE_HEIGHT * lanes + 0.1, 0.7))
    if not heights:
        return []
    caption = "As the relay sampled them." if subject.result else "As recorded."
    if not subject.result and lanes == MOST_CHANNELS:
        caption += f" The first {MOST_CHANNELS} status channels to change are shown."
    spans: dict[str, Span | None] = {"Whole record": None}
    if subject.close_up:
        spans["Close-up of the shaded part"] = subject.close_up
    return [
        Chart(title, partial(draw_timeline, subject, span, heights), sum(heights) + 0.8, True, "" if span else caption)
        for title, span in spans.items()
    ]


def draw_timeline(subject: Subject, span: Span | None, heights: list[float], figure: FigureBase) -> None:
    axes = figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[:, 0]
    panels = _panels(subject)
    for ax, (title, waves) in zip(axes, panels, strict=False):
        draw_waves(subject, waves, title, span, prepared(ax))
    if len(axes) > len(panels):
        plot_elements(subject, span=span, ax=axes[-1])
    for ax in axes:
        if span is None and subject.close_up:
            ax.axvspan(*subject.close_up, color=SHADE, zorder=0)
        ax.yaxis.label.set_fontsize("small")
    for ax in axes[:-1]:
        ax.set_xlabel("")
    figure.align_ylabels(axes[: len(panels)])
    _name_instants(axes[0], subject)


def relay_charts(subject: Subject) -> list[Chart]:
    """Those of the kind of element that tripped come first."""
    tripped = [values for name in subject.replayed.tripped_by if (values := subject.replayed.table_of(name))]
    kinds = {
        _distance_charts: any(values.family == "distance" for values in tripped),
        _differential_charts: any(values.family in _DIFFERENTIAL_TRIPS for values in tripped),
        _inverse_charts: any(values.function.role == "time" for values in tripped),
        _level_charts: any(values.name in level_elements(subject) for values in tripped),
    }
    charts: list[Chart] = []
    for kind in sorted(kinds, key=lambda kind: not kinds[kind]):
        charts += kind(subject) if kind is _level_charts else _in_each_group(subject, kind)
    return charts


def _in_each_group(subject: Subject, kind: Callable[[Subject], Iterator[Chart]]) -> Iterator[Chart]:
    """For the setting groups that tripped, that were active in the fault, and in which anything picked up."""
    if not subject.replayed.settings.groups:
        yield from kind(subject)
        return
    times = [subject.settled, *(event.time for event in subject.replayed.events if event.state == "pickup")]
    for number in dict.fromkeys([subject.group, *(int(subject.active_groups[subject.pass_at(at)]) for at in times)]):
        for chart in kind(subject.in_group(number)):
            yield replace(chart, title=f"{chart.title}, setting group {number}")


def _distance_charts(subject: Subject) -> Iterator[Chart]:
    for loops in loops_that_matter(subject):
        caption = "One dot a protection pass. The large mark is where a zone decided, or else the settled fault."
        yield _chart(f"Impedance of {', '.join(loops)}", caption, plot_impedance, subject, loops, height=4.2)


def _differential_charts(subject: Subject) -> Iterator[Chart]:
    restrained = restrained_elements(subject)
    for name in restrained:
        caption = "Round the fault, one dot a protection pass."
        yield _chart(f"{name}: operate against restraint", caption, plot_restraint, subject, name)
    for name in restrained or list(differential_elements(subject))[:1]:
        caption = "It picks up above the threshold, unless it is held."
        yield _chart(f"{name} against time", caption, plot_differential, subject, name)
    signals = subject.replayed.signals
    for key in ("second_harmonic", "fifth_harmonic", "all_harmonics"):
        if (held := harmonic_element(subject, key)) and any(signals[f"{held}.inside.{at}"].any() for at in "ABC"):
            caption = "Over the fundamental differential current, while a phase is in the operate region."
            yield _chart(f"{held}: {key.replace('_', ' ')}", caption, plot_harmonic_restraint, subject, key)


def _inverse_charts(subject: Subject) -> Iterator[Chart]:
    if inverse := inverse_elements(subject):
        caption = "A thin track climbs at the measured current for as long as the element timed."
        yield _chart("Time-current curves", caption, plot_time_current, subject)
        if subject.first(inverse, "pickup") is not None:
            yield _chart("Inverse-time progress", "An element operates at 100 %.", plot_progress, subject)


def _level_charts(subject: Subject) -> Iterator[Chart]:
    elements = level_elements(subject)
    for name in sorted(elements, key=lambda name: name not in subject.replayed.tripped_by):
        caption = "What the element measured, once a protection pass."
        if (values := subject.replayed.table_of(name)) and values.measures.quantity == "frequency":
            caption += " Without a steady voltage, it reads the nominal frequency."
        yield _chart(f"{name} against its pickup", caption, plot_level, subject, name)


def signal_charts(subject: Subject) -> Iterator[Chart]:
    if not (highest := highest_harmonic(subject, subject.settled)):
        return
    for group in (each for each in subject.groups if any(wave.values.any() for wave in subject.waves_of(each))):
        caption = "Rms, by Fourier analysis of one cycle: before the event, and in it."
        yield _chart(f"{quantity(group)} phasors", caption, plot_phasors, subject, group)
    if highest > 2 and "I" in subject.groups and not (subject.result and subject.result.prefiltered):
        caption = "A decaying offset shows here too. Idle phases are left out."
        yield _chart("Current harmonics", caption, plot_harmonics, subject)


def _chart(title: str, caption: str, plot: Callable[..., Axes], *arguments: Any, height: float = 3.35) -> Chart:
    return Chart(title, lambda figure: plot(*arguments, ax=figure.subplots()), height, caption=caption)


def _panels(subject: Subject) -> list[tuple[str, list[Wave]]]:
    if subject.waves:
        return [(quantity(group), subject.waves_of(group)) for group in subject.groups]
    return [
        (f"Channel {number}", [Wave("", each.name, each.unit, each.values)])
        for number, each in enumerate(subject.record.analog[:_MOST_UNMATCHED], 1)
    ]


def _name_instants(ax: Axes, subject: Subject) -> None:
    """Above the rules. The earlier name goes to the left of its rule and the later to the right, so they never meet."""
    fault = subject.fault.inception if subject.fault and not subject.fault.starts_inside else None
    trip = subject.result.trip_time if subject.result else None
    start, end = ax.get_xlim()
    named = sorted((time, name) for time, name in ((fault, "fault"), (trip, "trip")) if time is not None)
    for (time, name), side in zip(named, ("right", "left") if len(named) == 2 else ("center",), strict=False):
        if start <= time <= end:
            ax.text(time, 1.02, f" {name} ", transform=ax.get_xaxis_transform(), ha=side, size="small", color=INK)
