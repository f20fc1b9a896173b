"""Verdicts that rest on noise, or on a part of the model that is assumed."""

from collections.abc import Iterator

import numpy as np

from relaysim.base.doubts import Doubt
from relaysim.engine.events import History
from relaysim.engine.program import Program
from relaysim.engine.trace import traces_within
from relaysim.rig.feed import Feed
from relaysim.rig.playback.checks.balance import end_gains

_LEAST_POLARISING = 0.005  # per unit
_LEAST_THROUGH = 1.0  # per unit, of a sample's change from the cycle before
_BALANCED = 0.15  # the ends' sum, over that change
_CYCLES_SEARCHED = 3


def about_polarising(program: Program, feed: Feed, history: History, opening_voltage: float) -> Iterator[Doubt]:
    """`opening_voltage` is per unit. A voltage that was healthy stays in memory, and goes on polarising."""
    zones = {zone.name for zone in program.settings.find_all("distance") if zone.direction != "none"}
    if history.trip_time is not None and not zones.issuperset(history.tripped_by):
        return
    deciding = history.tripped_by or zones
    events = [event for event in history.events if event.element in deciding and event.state != "dropout"]
    if not events or opening_voltage > 0.9:
        return
    event = next((each for each in events if each.state == "operate"), events[0])
    trace = next(traces_within(program, feed, [(event.time - 0.25 / program.sampling.frequency, event.time)]))
    volts = float(np.abs(trace.signal("V1.polarizing")).max(initial=0))
    if volts < _LEAST_POLARISING * program.settings.ratings["ct"].nominal("voltage"):
        yield Doubt(
            "polarising",
            f"{event.element} picked up with only {volts:.2g} V to polarise it and nothing in memory, so noise chose "
            "its direction, and a real relay's zone may do otherwise. A fault on closing with no voltage needs "
            "switch-onto-fault protection: see [sotf].",
        )


def about_saturation_guard(program: Program, feed: Feed, history: History) -> Iterator[Doubt]:
    """A line differential's trip on a fault that began as a through fault."""
    line = program.settings.find("line differential", "phase")
    if line is None or line.name not in history.tripped_by:
        return
    event = next((each for each in history.events if (each.element, each.state) == (line.name, "operate")), None)
    if event is None:
        return
    cycle, stop = program.sampling.samples_per_cycle, round(event.time * program.sampling.rate)
    samples = feed.read(stop - (_CYCLES_SEARCHED + 1) * cycle, stop)
    changes = dict(zip(program.inputs, (samples[cycle:] - samples[:-cycle]).T, strict=True))
    for phase in event.phases:
        ends = np.array([changes[f"I{phase}{suffix}"] * gain for suffix, gain in end_gains(program, line).items()])
        largest = np.abs(ends).max(axis=0)
        heavy = largest > _LEAST_THROUGH
        balanced = (np.abs(ends.sum(axis=0)) < _BALANCED * largest)[heavy]
        if len(balanced) and balanced[: max(cycle // 32, 2)].all():
            yield Doubt(
                "assumed",
                f"the fault current in phase {phase} first passed through the line, and only then did the ends differ. "
                f"That is how an external fault looks when a CT saturates. Whether {line.name} rides through it rests "
                "on the model's guard against saturation, which is assumed, so the real relay may not trip. Check the "
                "currents of both ends for saturation.",
            )
            return
