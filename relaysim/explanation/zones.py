"""The gauge of a distance zone. It asks the zone's own comparators, with the zone made larger and smaller."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from types import SimpleNamespace
from typing import Any

import numpy as np

from relaysim.elements.distance import comparators
from relaysim.elements.distance.comparators import Zone, ahead, inside_shape, with_margin
from relaysim.engine.trace import Trace
from relaysim.explanation.gauge import Gauge, Series, amount, percent, strongest, sustained
from relaysim.measurement.phasors import in_phase
from relaysim.records.fault.finding import Fault

_SIZES = ("reach", "mho_reach", "reverse_reach", "right_blinder", "left_blinder")
_SMALLEST, _LARGEST = 1e-3, 50.0  # times the set size


@dataclass(frozen=True)
class _Loop:
    name: str
    current: Series
    voltage: Series
    polarizing: Series
    reactance: Series
    level: Series  # for current supervision
    checks: tuple[tuple[Series, str], ...]  # each, and what it means when it fails

    def inside(self, shape: Any, passes: Any = slice(None)) -> Series:
        quantities = (self.current, self.voltage, self.polarizing, self.reactance)
        return np.asarray(inside_shape(shape, *(each[passes] for each in quantities)))


def zone_gauge(trace: Trace, zone: Zone, phases: Sequence[str], fault: Fault | None) -> Gauge:
    step = next(step for step in trace.program.steps if step.block.address == zone.address)
    ground = step.function is comparators.run_ground_zone
    loops = [(_ground_loop if ground else _phase_loop)(zone, index, name) for index, name in enumerate(phases)]
    supervised = [loop.level > zone.supervision for loop in loops]
    allowed = [
        np.all([own, *(ok for ok, _ in loop.checks)], axis=0) for own, loop in zip(supervised, loops, strict=True)
    ]
    shape = _scaled(zone, 1.0)

    def share_of_reach(index: int, passes: Any) -> Series:
        """The least size at which the zone would hold the loop, by halving the interval."""
        low, high = np.log(_SMALLEST), np.log(_LARGEST)
        for _ in range(16):
            middle = (low + high) / 2
            inside = loops[index].inside(_scaled(zone, np.exp(middle)), passes)
            low, high = np.where(inside, low, middle), np.where(inside, middle, high)
        return np.asarray(np.exp(high))

    def reading(index: int, at: int) -> str:
        loop, share = loops[index], float(share_of_reach(index, [at])[0])
        impedance = loop.voltage[at] / loop.current[at]
        text = f"loop {loop.name} {amount(abs(impedance), 'ohm')} at {np.angle(impedance, deg=True):.0f} deg"
        if share < 2 * _SMALLEST:
            return f"{text}, inside at any reach as the zone was then polarised"
        return f"{text}, {percent(share)} of reach" if share < 0.99 * _LARGEST else f"{text}, far from the zone"

    def nearest() -> str:
        window = _fault_window(trace, fault) & ~zone.stage.hold[0]
        if not any((own & window).any() for own in supervised):
            largest = max(max(loop.level[window].max(initial=0) for loop in loops), 0)
            return (
                f"its {'residual' if ground else 'loop'} current reached {amount(largest, 'A')}, "
                f"under the supervision level of {amount(zone.supervision[0], 'A')}"
            )
        # The loop of least impedance is the faulted one, whichever way the others' load flows.
        admittances = [
            np.where(own & window, abs(loop.current / loop.voltage), -1)
            for own, loop in zip(supervised, loops, strict=True)
        ]
        index, at = strongest(admittances)
        passes = supervised[index] & window
        for satisfied, failure in loops[index].checks:
            if (passes & satisfied).sum() < zone.stage.security[0]:
                impedance = loops[index].voltage[at] / loops[index].current[at]
                return f"{failure} (loop {loops[index].name} {amount(abs(impedance), 'ohm')} at {trace.time[at]:.3f} s)"
            passes = passes & satisfied
        nearness = np.zeros((len(loops), len(trace.time)))
        for index, own in enumerate(allowed):
            nearness[index, own & window] = 1 / share_of_reach(index, own & window)
        index, at = strongest([sustained(each, int(zone.stage.security[0])) for each in nearness])
        return f"closest at {trace.time[at]:.3f} s, {reading(index, at)}"

    @cache
    def clear_of_margin(index: int) -> Series:
        loop = loops[index]
        moved = with_margin(zone, index, loop.current, loop.voltage)
        return np.asarray(~zone.wary | inside_shape(shape, loop.current, moved, loop.polarizing, loop.reactance))

    def restraint(index: int, at: int) -> str:
        return (
            ""
            if clear_of_margin(index)[at]
            else f"the CVT filter's margin of {amount(zone.cvt_margins[index][at], 'V')} (distance.cvt_filter)"
        )

    satisfied = [own & loop.inside(shape) for own, loop in zip(allowed, loops, strict=True)]
    return Gauge(zone.stage, satisfied, "inside the zone", reading, nearest, restraint)


def _scaled(zone: Zone, size: Any) -> Any:
    sizes = {name: getattr(zone, name)[0] * size for name in _SIZES}
    return SimpleNamespace(**sizes, limit=zone.limit[0], quadrilateral=zone.quadrilateral, directional=zone.directional)


def _fault_window(trace: Trace, fault: Fault | None) -> Series:
    """The passes in which the filters hold the fault, or all of them."""
    if fault is not None:
        begins = fault.inception + 0.75 / trace.program.sampling.frequency
        window = (trace.time > begins) & (trace.time <= (fault.cleared or np.inf))
        if window.any():
            return window
    return np.ones(len(trace.time), bool)


def _wrong_way(zone: Zone) -> str:
    return f"the fault is {'behind' if zone.reach[0].imag > 0 else 'in front of'} the relay"


def _phase_loop(zone: Zone, index: int, name: str) -> _Loop:
    loops = zone.loops
    current, polarizing, level = loops.phase_currents[index], loops.phase_polarizing[index], loops.phase_levels[index]
    checks = [(level > loops.least_selected, "another loop carried the fault")] if zone.quadrilateral else []
    checks += [(ahead(zone, current, polarizing), _wrong_way(zone))] if zone.directional else []
    return _Loop(name, current, loops.phase_voltages[index], polarizing, current * zone.reach, level, tuple(checks))


def _ground_loop(zone: Zone, index: int, phase: str) -> _Loop:
    loops = zone.loops
    zero, negative, polarizing = loops.current_sequence.zero, loops.negative[index], loops.ground_polarizing[index]
    checks = [(loops.selected[index], "the fault-type check saw no fault from that one phase to ground")]
    if zone.directional:
        by_negative = ahead(zone, negative, polarizing) | loops.lacks_negative
        checks.append((ahead(zone, zero, polarizing) & by_negative, _wrong_way(zone)))
        if zone.checks_zero_sequence:
            agrees = in_phase(zero * zone.direction, -loops.voltage_sequence.zero) | loops.pole_open
            checks.append((agrees, "I0 against -V0 pointed the other way"))
    return _Loop(
        f"{phase}G",
        comparators.ground_current(zone, index),
        loops.voltages[index],
        polarizing,
        (negative if zone.tilt_by_negative else zero) * zone.tilt,
        loops.ground_level,
        tuple(checks),
    )
