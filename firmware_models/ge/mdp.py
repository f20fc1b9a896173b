"""GE MDP time-overcurrent relay, with 5 A inputs."""

from collections.abc import Iterator
from dataclasses import replace

from firmware_models.plain import UNKNOWN_FRONT_END, high_set, low_set, relay_tables
from relaysim.base.standing import assumed, published
from relaysim.curves.older_relays import GE_MDP
from relaysim.elements.currents import GROUND, NEUTRAL, PHASE, Measured
from relaysim.elements.declaration import Element, span
from relaysim.engine.model import Model

_RANGES = published("GE MDP manual: all its models together")
_DIAL = span(
    0.5,
    10,
    0.5,
    "",
    assumed("BS142 Inverse takes 0.05 to 1"),
    by_curve={"BS142": span(0.05, 1, 0.05, "", assumed())},
    meaning="As on a 5 A unit; of a 1 A unit's dial write ten times, except with BS142 Inverse",
)
_SHAPES = {curve.name: curve.name.partition(" ")[2] for curve in GE_MDP if curve.name[0].isdigit()}


def _stages(measured: Measured) -> Iterator[Element]:
    pickup = span(0.5 if measured is PHASE else 0.1, 13.125, None, "A", _RANGES, rated=5)
    multiple = span(1, 31, 1, f"x 51{measured.letter}", assumed())
    yield high_set(measured, "", {"pickup": multiple, "delay": span(0, 1.55, 0.05, "s", assumed())})
    yield low_set(measured, "", {"pickup": pickup, "dial": _DIAL, "delay": span(0, 10, None, "s", assumed())})


MODEL = Model(
    id="ge-mdp",
    name="GE MDP",
    purpose="Time-overcurrent relay",
    elements=(*relay_tables(), *(each for measured in (PHASE, NEUTRAL, GROUND) for each in _stages(measured))),
    curves=tuple(
        replace(curve, aliases=(shape, f"ANSI {shape}")) if (shape := _SHAPES.get(curve.name)) else curve
        for curve in GE_MDP
    ),
    lacks=(
        UNKNOWN_FRONT_END,
        "published times under 1.1 times pickup, where the formula is kept, or past a curve's end, where it is level",
        "the dial of the 1 A unit, which reads a tenth of the 5 A unit's",
    ),
    example="""
        ct = "200/5"
        51P = {pickup = "4.75 A", curve = "77 Extremely Inverse", dial = 3}
        50P1 = {pickup = 15}
        51N = {pickup = "0.5 A", curve = "77 Extremely Inverse", dial = 2}
    """,
)
