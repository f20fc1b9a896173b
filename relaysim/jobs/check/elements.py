"""The elements of a relay that can trip it for a short circuit, and how long each takes on a steady current."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from relaysim.elements.differential.comparison import Comparison
from relaysim.elements.distance.comparators import Zone, run_ground_zone
from relaysim.elements.level import phases_required
from relaysim.elements.time_overcurrent import InverseTime
from relaysim.elements.values import Values
from relaysim.engine.program import Program
from relaysim.lanes import Row
from relaysim.lanes.assembly import Step
from relaysim.network.attributes import Terminal
from relaysim.network.secondary import PlacedRelay

Floats = NDArray[np.float64]
Family = Literal["overcurrent", "distance", "unit", "melting"]

# Assumed: cycles from the fault until the filtered value is past the setting.
_SENSING = {"overcurrent": 0.6, "distance": 1.0, "unit": 0.8}


@dataclass(frozen=True, eq=False)
class TripElement:
    device: str
    name: str
    family: Family  # a fuse is an overcurrent element for its clearing, and a melting one that opens nothing
    ground: bool
    posts: tuple[Terminal, ...]  # where it measures: one place, or all round a unit
    values: Values = field(repr=False)
    block: Any = field(repr=False)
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
        return "melting" in self.values.entries

    @property
    def curve(self) -> Any:
        if self.is_fuse:
            return self.values["melting" if self.family == "melting" else "clearing"]
        return self.values["curve"] if isinstance(self.block, InverseTime) else None

    @property
    def direction(self) -> str:
        """forward, reverse, or anything else for both."""
        return str(self.values["direction"]) if "direction" in self.values.entries else "none"

    @property
    def pickup(self) -> float:
        """Primary amperes at which an overcurrent element starts."""
        return float(self.values["pickup"] * self.turns * (self.curve.threshold if self.curve else 1))

    @property
    def is_undelayed(self) -> bool:
        return self.curve is None and self.delay == 0

    def times(self, multiples: Any) -> Floats:
        """Seconds until the trip contact closes, at these multiples of `pickup`, once the element has picked up."""
        if (curve := self.curve) is None:
            return np.full(np.shape(multiples), self.sensing + self.delay + self.contact)
        multiples = np.maximum(multiples, 0 if self.is_fuse else 1 + 1e-9) * curve.threshold
        times: Floats = curve.operate_times(multiples, self.values["dial"], self.values["flat_above"])
        return times if self.is_fuse else np.maximum(times - self.allowance, 0) + self.sensing + self.contact

    def slots(self) -> list[Row[Any]]:
        """For each phase, its pickup flag, then its level and threshold unless it is a distance zone."""
        block, found = self.block, []
        for phase in range(3 if isinstance(block, Zone) else getattr(block, "count", 1)):
            found.append(block.stage.pickup.part(phase))
            if isinstance(block, Comparison):
                found += [block.differential.part(phase), block.threshold.part(phase)]
            elif not isinstance(block, Zone):
                found.append(block.levels.part(phase))
                found.append(block.pickups.part(phase) if hasattr(block, "pickups") else block.slot("pickup"))
        return found

    def outcome(self, slots: list[NDArray[Any]]) -> tuple[Floats, Floats]:
        """The times, and the multiples of pickup whatever the direction, from what `slots` held."""
        if isinstance(self.block, Zone):
            inside = slots[0] | slots[1] | slots[2]
            return np.where(inside, self.sensing + self.delay + self.contact, np.inf), np.where(inside, np.inf, 0)
        flags, ratios = np.array(slots[::3]), np.array(slots[1::3]) / np.maximum(slots[2::3], 1e-30)
        multiples = ratios.max(axis=0)
        if self.is_fuse:
            multiples *= self.values["curve"].threshold / self.curve.threshold
            return self.times(multiples), multiples
        picked = np.flatnonzero(flags.sum(axis=0) >= phases_required(self.values))
        times = np.full(len(multiples), np.inf)
        times[picked] = self.times((ratios[:, picked] * flags[:, picked]).max(axis=0))
        return times, multiples


def trip_elements(
    placed: PlacedRelay, program: Program, around: tuple[Terminal, ...]
) -> tuple[list[TripElement], list[str]]:
    """Those of setting group 1, and the names of the other elements that trip. `around` bounds its unit."""
    timed = {step.owner: step for step in program.steps if hasattr(step.block, "stage")}
    elements, others = [], []
    for name in (outputs.name for outputs in program.outputs if outputs.trips):
        step, values = timed.get((name, 1)), program.tables.get(name)
        if step and values and (family := _family(step, values)):
            kinds: list[Family] = [family, "melting"] if "melting" in values.entries else [family]
            elements += [_element(placed, program, step, kind, around) for kind in kinds]
        elif name not in ("87DTT", "87ZH"):  # they only repeat another's trip
            others.append(name)
    return elements, others


def _family(step: Step, values: Values) -> Family | None:
    if isinstance(step.block, Zone):
        return "distance"
    if isinstance(step.block, Comparison):
        return "unit"
    pickup = values.entries.get("pickup")
    by_voltage = "criterion" in values.entries and values["criterion"] == "voltage"
    on_current = pickup and pickup.setting.kind == "current" and not by_voltage and not values.name.startswith("87")
    return "overcurrent" if on_current and hasattr(step.block, "levels") else None


def _element(
    placed: PlacedRelay, program: Program, step: Step, family: Family, around: tuple[Terminal, ...]
) -> TripElement:
    block: Any = step.block
    owner: Any = step.owner
    values, sampling = program.tables[owner[0]], program.sampling
    ct = values.element.function.ct
    at = {"2": placed.at2, "3": placed.at3}.get(ct[-1]) or placed.at
    single = getattr(block, "count", 1) == 1 and "Q" not in values.name
    return TripElement(
        device=placed.id,
        name=values.name,
        family=family,
        ground=step.function is run_ground_zone if family == "distance" else single,
        posts=around if family == "unit" or at is None else (at,),
        values=values,
        block=block,
        turns=program.settings.ratings[ct].ct.turns,
        sensing=_SENSING.get(family, 0) / sampling.frequency + (block.stage.security[0] - 1) / sampling.pass_rate,
        allowance=block.allowance[0] / sampling.pass_rate if isinstance(block, InverseTime) else 0.0,
        delay=block.stage.delay[0] / sampling.pass_rate,
        contact=program.contact_delay,
    )
