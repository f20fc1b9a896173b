"""The elements of a relay that can trip it for a short circuit, and how long each takes on a steady current."""

import cmath
import math
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from relaysim.elements.detector import Detector
from relaysim.elements.families import DIFFERENTIALS, Family
from relaysim.elements.values import Values
from relaysim.engine.program import Program
from relaysim.lanes import Row
from relaysim.network.attributes import Terminal
from relaysim.network.secondary import PlacedRelay

Floats = NDArray[np.float64]
# A fuse is an overcurrent element for its clearing, and a melting one that opens nothing.
Principle = Literal["overcurrent", "distance", "unit", "melting"]

# The families that check can judge. A tripping element of any other is listed as unchecked.
_PRINCIPLES: dict[Family, tuple[Principle, ...]] = {
    "overcurrent": ("overcurrent",),
    "isolated ground": ("overcurrent",),
    "fuse": ("overcurrent", "melting"),
    "distance": ("distance",),
    **dict.fromkeys(DIFFERENTIALS, ("unit",)),
}
_REPEATERS: tuple[Family, ...] = ("transfer trip", "varistor current")  # they only repeat another's trip
# Assumed: cycles from the fault until the filtered value is past the setting.
_SENSING = {"overcurrent": 0.6, "distance": 1.0, "unit": 0.8, "melting": 0.0}


def degrees(phasor: complex) -> float:
    return math.degrees(cmath.phase(phasor))


@dataclass(frozen=True, eq=False)
class TripElement:
    device: str
    name: str
    family: Family
    principle: Principle
    ground: bool
    locations: tuple[Terminal, ...]  # where it measures: one place, or all round a unit
    values: Values = field(repr=False)
    detector: Detector = field(repr=False)
    curve: Any = field(repr=False)  # None where it has a timer
    turns: float  # of its CT
    sensing: float  # seconds until it picks up
    allowance: float  # taken off its curve
    delay: float
    contact: float

    @property
    def label(self) -> str:
        return self.device if self.is_fuse else f"{self.device} {self.name}"

    @property
    def is_fuse(self) -> bool:
        return self.family == "fuse"

    @property
    def is_high_impedance(self) -> bool:
        return self.family == "high-impedance differential"

    @property
    def is_graded(self) -> bool:
        return self.principle in ("overcurrent", "distance")

    @property
    def is_undelayed(self) -> bool:
        return self.curve is None and self.delay == 0

    @property
    def direction(self) -> str:
        return self.values.direction

    @property
    def time_key(self) -> str:
        return "dial" if self.curve else "delay"

    @property
    def pickup(self) -> float:
        """Primary amperes at which an overcurrent element starts."""
        return float(self.values["pickup"] * self.turns * (self.curve.threshold if self.curve else 1))

    @property
    def angle(self) -> float:
        """Of a distance zone's reach, in degrees."""
        return degrees(self.detector.block.reach[0])

    @property
    def k0(self) -> complex:
        """A distance zone's residual compensation."""
        return complex(self.detector.block.compensation[0]) / 3 if self.ground else 0j

    def times(self, multiples: Any) -> Floats:
        """Seconds until the trip contact closes, at these multiples of `pickup`, once the element has picked up."""
        if (curve := self.curve) is None:
            return np.full(np.shape(multiples), self.sensing + self.delay + self.contact)
        multiples = np.maximum(multiples, 0 if self.is_fuse else 1 + 1e-9) * curve.threshold
        times: Floats = curve.operate_times(multiples, self.values["dial"], self.values["flat_above"])
        return times if self.is_fuse else np.maximum(times - self.allowance, 0) + self.sensing + self.contact

    def slots(self) -> list[Row[Any]]:
        """Each phase's pickup flag, and then the levels and the thresholds, which a distance zone lacks."""
        return [*self.detector.pickups, *self.detector.levels, *self.detector.thresholds]

    def outcome(self, slots: list[NDArray[Any]]) -> tuple[Floats, Floats]:
        """The times, and the multiples of pickup whatever the direction, from what `slots` held."""
        if self.principle == "distance":
            inside = slots[0] | slots[1] | slots[2]
            return np.where(inside, self.sensing + self.delay + self.contact, np.inf), np.where(inside, np.inf, 0)
        count = len(self.detector.phases)
        flags, ratios = np.array(slots[:count]), np.array(slots[count:-count]) / np.maximum(slots[-count:], 1e-30)
        multiples = ratios.max(axis=0)
        if self.is_fuse:
            multiples *= self.values["curve"].threshold / self.curve.threshold
            return self.times(multiples), multiples
        picked = np.flatnonzero(flags.sum(axis=0) >= self.values.phases_required)
        times = np.full(len(multiples), np.inf)
        times[picked] = self.times((ratios[:, picked] * flags[:, picked]).max(axis=0))
        return times, multiples


def trip_elements(
    placed: PlacedRelay, program: Program, around: tuple[Terminal, ...]
) -> tuple[list[TripElement], list[str]]:
    """Those of setting group 1, and the names of the other elements that trip. `around` bounds its unit."""
    elements, others = [], []
    for outputs in (each for each in program.outputs if each.trips and each.family not in _REPEATERS):
        if (outputs.name, 1) in program.detectors and (principles := _principles(program.tables[outputs.name])):
            elements += [_element(placed, program, outputs.name, each, around) for each in principles]
        else:
            others.append(outputs.name)
    return elements, others


def _principles(values: Values) -> tuple[Principle, ...]:
    if values.family == "overcurrent" and values.measures.quantity != "current":  # set to measure its voltage alone
        return ()
    return _PRINCIPLES.get(values.family, ())


def _element(
    placed: PlacedRelay, program: Program, name: str, principle: Principle, around: tuple[Terminal, ...]
) -> TripElement:
    values, detector, sampling = program.tables[name], program.detectors[name, 1], program.sampling
    at = {"2": placed.at2, "3": placed.at3}.get(values.measures.suffix) or placed.at
    curve = values.curve
    if values.family == "fuse":
        curve = values["melting" if principle == "melting" else "clearing"]
    return TripElement(
        device=placed.id,
        name=name,
        family=values.family,
        principle=principle,
        ground=values.measures.is_ground,
        locations=around if principle == "unit" or at is None else (at,),
        values=values,
        detector=detector,
        curve=curve,
        turns=program.settings.ratings[values.function.ct].ct.turns,
        sensing=_SENSING[principle] / sampling.frequency + (detector.stage.security[0] - 1) / sampling.pass_rate,
        allowance=detector.allowance / sampling.pass_rate,
        delay=detector.stage.delay[0] / sampling.pass_rate,
        contact=program.contact_delay,
    )
