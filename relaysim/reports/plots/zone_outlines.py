"""Distance zones in the impedance plane, found by asking the relay's own comparators."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from relaysim.base.fault_types import BETWEEN
from relaysim.elements.distance.comparators import Zone, ahead, ground_loop, inside_shape, phase_loop
from relaysim.lanes import Phasor

Points = NDArray[np.complex128]

_RAYS, _HALVINGS = 720, 24


def loop_quantities(zone: Zone, loop: str) -> tuple[Points, Points, Points, Points]:
    """The current, voltage, polarising voltage and reactance reference that a traced zone gives its comparators."""
    return (phase_loop if loop in BETWEEN else ground_loop)(zone, "ABC".index(loop[0]))


def static_outline(zone: Zone, loop: str) -> Points:
    """The zone as it is set: polarised by the loop's own voltage, with all currents in phase."""
    held = _held(zone, 0)
    reactance = held.reach if loop in BETWEEN else held.tilt

    def inside(points: Points) -> Any:
        return inside_shape(held, 1, points, points, reactance) & (ahead(held, 1, points) | (not held.directional))

    return _outline(inside, _size(held))


def outline_at(zone: Zone, loop: str, index: int) -> Points:
    """The zone in one pass. A mho stretches to the source impedance that the polarising voltage implies, and a
    reactance line tilts with its polarising current. The loop's impedance is inside if the shape's comparators agree.
    """
    held = _held(zone, index)
    current, voltage, polarizing, reactance = (each[index] for each in loop_quantities(zone, loop))
    if not held.directional or not abs(current):
        return np.empty(0, complex)
    source = (polarizing - voltage) / current

    def inside(points: Points) -> Any:
        shape = inside_shape(held, 1, points, points + source, reactance / current)
        return shape & ahead(held, 1, points) if held.quadrilateral else shape

    return _outline(inside, _size(held) + (0 if held.quadrilateral else abs(source)))


def _held(zone: Zone, index: int) -> Zone:
    """A traced zone's own values in one pass."""
    phasors = {name: getattr(zone, name)[index] for name, field in Zone.fields.items() if field.kind is Phasor}
    return cast(Zone, SimpleNamespace(quadrilateral=zone.quadrilateral, directional=zone.directional, **phasors))


def _size(zone: Zone) -> float:
    return float(max(map(abs, (zone.mho_reach, zone.reverse_reach, zone.right_blinder, zone.left_blinder))))


def _outline(inside: Callable[[Points], Any], size: float) -> Points:
    """The edge of a region, by halving along rays from its middle. Empty if nothing is inside."""
    steps = np.linspace(-1.2 * size, 1.2 * size, 150)
    grid = (steps + 1j * steps[:, None]).ravel()
    found = grid[inside(grid)]
    if not len(found):
        return np.empty(0, complex)
    middle, turns = found.mean(), np.linspace(0, 2 * np.pi, _RAYS + 1)
    rays = np.cos(turns) * (np.ptp(found.real) or size) + 1j * np.sin(turns) * (np.ptp(found.imag) or size)
    rays /= abs(rays)
    near, far = np.zeros(len(rays)), np.full(len(rays), 4 * size)
    for _ in range(_HALVINGS):
        between = (near + far) / 2
        still = inside(middle + between * rays)
        near, far = np.where(still, between, near), np.where(still, far, between)
    return np.asarray(middle + near * rays)
