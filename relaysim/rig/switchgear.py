"""The trip and close circuits between relays' contacts and the plant's poles."""

import math
from dataclasses import dataclass, field
from typing import Any, Literal

from relaysim.lanes import Row
from relaysim.network.kernels.switching import Pole
from relaysim.network.study import Study
from relaysim.network.transient import Transient
from relaysim.rig.timeline import Timeline


@dataclass(frozen=True)
class Operation:
    """One pole of a breaker, as it interrupts or makes."""

    time: float
    breaker: str
    pole: str
    state: Literal["opened", "closed"]
    by: tuple[str, ...]  # the relays whose contact closed first; none for an event of the case


@dataclass
class Contact:
    """A closed trip contact. It trips a pole again if that closes meanwhile."""

    by: str
    start: float
    end: float = math.inf


@dataclass
class _Circuit:
    pole: Pole | None  # None on an element that is out of service
    closed: Timeline
    contacts: list[Contact] = field(default_factory=list)
    closed_since: float = -math.inf
    tripped_at: float = math.inf  # since then
    locked_at: float = math.inf
    makes_at: float = -math.inf
    closed_by: tuple[str, ...] = ()

    def trips(self) -> list[tuple[float, str]]:
        return [(max(each.start, self.closed_since), each.by) for each in self.contacts if each.end > self.closed_since]


def starts_closed(study: Study, name: str) -> bool:
    """The breaker of an element that is out of service is open."""
    breaker = study.breakers[name]
    return breaker.closed and (breaker.at is None or study.elements[breaker.at.element].in_service)


class Switchgear:
    """Commands carry their own times, so they may be given at any moment before the pole is due to move."""

    def __init__(self, plant: Transient) -> None:
        self._plant = plant
        self.operations: list[Operation] = []
        self.busy_until = 0.0
        self._circuits = {
            (name, phase): _Circuit(pole, Timeline(starts_closed(plant.study, name)))
            for name in plant.study.breakers
            for phase, pole in zip("ABC", plant.poles.get(name, (None, None, None)), strict=True)
        }
        self._commanded: dict[tuple[str, str], _Circuit] = {}

    def closed(self, breaker: str, phase: str) -> Timeline:
        return self._circuits[breaker, phase].closed

    def trip(self, breaker: str, phases: str, contact: Contact, *, lock: bool = False) -> None:
        """With `lock`, no relay can close it again."""
        for phase in phases:
            circuit = self._commanded[breaker, phase] = self._circuits[breaker, phase]
            circuit.contacts.append(contact)
            circuit.locked_at = min(circuit.locked_at, contact.start if lock else math.inf)

    def reclose(self, breaker: str, by: str, decided: float, contact: float) -> None:
        """Close the poles that were open when the relay decided to."""
        for phase in "ABC":
            circuit = self._circuits[breaker, phase]
            was_open = not circuit.closed.at(decided / self._plant.step + 0.5)
            if was_open and circuit.makes_at < decided < circuit.locked_at:
                self.close(breaker, phase, contact + self._plant.study.breakers[breaker].closing, (by,))

    def close(self, breaker: str, phases: str, makes_at: float, by: tuple[str, ...] = ()) -> None:
        for phase in phases:
            circuit = self._commanded[breaker, phase] = self._circuits[breaker, phase]
            if circuit.pole:
                self._bring_forward(circuit.pole.slot("close_at"), makes_at - circuit.pole.closing)
                circuit.makes_at, circuit.closed_by = makes_at, by
                self.busy_until = max(self.busy_until, makes_at)

    def short(self, zone: str, time: float) -> None:
        """Work a high-impedance zone's lockout contact."""
        for junction in self._plant.lockouts[zone]:
            self._bring_forward(junction.slot("close_at"), time)

    def read(self) -> None:
        """Note the poles that have moved."""
        for (breaker, phase), circuit in self._commanded.items():
            while circuit.pole:
                closed, line = circuit.closed.last, circuit.closed
                time = float(self._plant.tiles.read(circuit.pole.slot("opened_at" if closed else "closed_at"))[0])
                if math.isnan(time) or (line.changes and round(time / self._plant.step) < line.changes[-1] + closed):
                    break
                line.changes.append(round(time / self._plant.step))
                if closed:
                    first = [by for start, by in circuit.trips() if by and start <= circuit.tripped_at + 1e-9]
                    self.operations.append(Operation(time, breaker, phase, "opened", tuple(dict.fromkeys(first))))
                else:
                    self.operations.append(Operation(time, breaker, phase, "closed", circuit.closed_by))
                    circuit.closed_since, circuit.tripped_at = time, math.inf
                self.busy_until = max(self.busy_until, time)

    def energise(self) -> None:
        """Hand each closed pole the moment at which its trip coil was first energised."""
        for circuit in self._commanded.values():
            if not (circuit.pole and circuit.closed.last):
                continue
            if (first := min((time for time, _ in circuit.trips()), default=math.inf)) < circuit.tripped_at:
                circuit.tripped_at = first
                self._bring_forward(circuit.pole.slot("trip_at"), circuit.tripped_at)
                self.busy_until = max(self.busy_until, circuit.tripped_at + circuit.pole.opening)

    def unopened(self, by: float) -> list[str]:
        """The breakers that are not stuck, and yet have a pole closed whose contacts had parted by that time."""
        found = (
            name
            for (name, _), circuit in self._commanded.items()
            if circuit.pole and circuit.closed.last and circuit.tripped_at + circuit.pole.opening < by
        )
        return [name for name in dict.fromkeys(found) if not self._plant.study.breakers[name].stuck]

    def _bring_forward(self, slot: Row[Any], time: float) -> None:
        self._plant.tiles.write(slot, min(self._plant.tiles.read(slot)[0], time))
