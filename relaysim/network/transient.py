"""The plant of a closed loop: cases run side by side from steady state, and breakers take commands as they go."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relaysim.lanes import WIDTH, Real
from relaysim.lanes.compiler import compiled_step
from relaysim.lanes.slots import WORD
from relaysim.network.assembly import build_circuit
from relaysim.network.discretise import Discretised
from relaysim.network.events import Conditions, Event, PerCase, check_range, count_cases, pole_numbers
from relaysim.network.kernels import plant as kernels
from relaysim.network.load_flow import OperatingPoint, operating_point
from relaysim.network.metering import Metering
from relaysim.network.study import Study
from relaysim.network.tiles import Layout, Tiles

USUAL_STEPS = 128  # a cycle


def common_steps(samples_per_cycle: Iterable[int], least: int = USUAL_STEPS) -> int:
    """The fewest steps a cycle, from `least` up, that put a step on every sample of every relay."""
    common = math.lcm(*samples_per_cycle)
    return common * math.ceil(least / common)


class Transient:
    """Samples are secondary amperes and volts. Sample `lead_in` is at time zero, and those before it are steady.

    Compiled callers run `call_step(step_address, memory, tile * tile_words + block_word)`. That makes `plant.count`
    samples, at most `block`, in `plant.samples`. Between calls they may set `trip` and `close` in `poles` and
    `lockouts`. The same address, given by `.slot(name).address`, holds in every tile.
    """

    def __init__(
        self,
        study: Study,
        events: Sequence[Event] = (),
        conditions: Conditions | None = None,
        *,
        steps_per_cycle: int = USUAL_STEPS,
        every: int = 1,  # steps from one sample to the next
        lead_in: int = 0,
        relays: Sequence[str] | None = None,  # whose inputs to give; by default all
        anti_alias: Mapping[str, float] | None = None,  # by relay: the corner of a low-pass filter, in Hz
        cases: int | None = None,  # by default, the length of the arrays in `events` and `conditions`
        block: int | None = None,  # samples that a tile has room for
        point: OperatingPoint | None = None,  # a load flow to use again
    ) -> None:
        check_range("The number of steps a cycle", steps_per_cycle, 16, 1e6)
        check_range("The number of steps a sample", every, 1, 1e6)
        conditions, point, corners = conditions or Conditions(), point or operating_point(study), anti_alias or {}
        cases = count_cases([*events, conditions], cases)
        block = block or (128 if cases <= WIDTH else 16)
        check_range("The block", block, 1, 1e6)
        self.study, self.block, self.warnings = study, block, point.warnings
        self.dead_warning = point.dead_warning
        self.step = 1 / (study.frequency * steps_per_cycle)
        self.rate = study.frequency * steps_per_cycle / every
        check_range("An anti-aliasing corner", list(corners.values()), study.frequency, 0.45 / self.step)
        layout, position = Layout(), -(lead_in + 1) * every
        circuit = build_circuit(study, point, events, conditions)
        parts = Discretised(layout, study, circuit, events, conditions, self.step, position * self.step)
        metering = Metering(layout, study, circuit, conditions, self.step, parts.index)
        for name in corners:
            study.find("relay", name, study.relays)
        for name in study.relays if relays is None else relays:
            metering.add_relay(study.find("relay", name, study.relays), corners.get(name))
        instruments = metering.finish()
        self.outputs = tuple(metering.outputs)  # (relay, input)
        self.poles = {name: [parts.poles[switch] for switch in poles] for name, poles in circuit.breakers.items()}
        self.fault_poles = {
            number: [parts.poles[at] for at, switch in enumerate(circuit.switches) if {switch.branch: 1.0} in phases]
            for number, phases in circuit.fault_currents.items()
        }
        self.lockouts = metering.junctions
        self.plant = layout.new(
            kernels.Plant,
            network=parts.network,
            instruments=instruments,
            steady=parts.steady(instruments.probes.count),
            step=self.step,
            every=every,
            position=position,
            count=block,
            samples=layout.tile.new_row(Real, block * len(self.outputs)),
        )
        self.tiles = Tiles(layout, cases)
        self.cases, self.memory = self.tiles.cases, self.tiles.floats.reshape(-1)
        self.tile_words, self.block_word = self.tiles.floats.shape[1], self.plant.address // WORD
        self._count, self._position = (self.plant.slot(name).address // WORD for name in ("count", "position"))
        self._failed = self.plant.slot("failed")
        first, shape = self.plant.samples.address // WORD, (len(self.tiles.floats), block, len(self.outputs), WIDTH)
        self._samples = self.tiles.floats[:, first : first + math.prod(shape[1:])].reshape(shape).transpose(1, 2, 0, 3)
        self._advance = self.tiles.runner(kernels.advance, self.plant)
        self.tiles.runner(kernels.start, self.plant)()

    @property
    def step_address(self) -> int:
        """The machine code of `void advance(double *block)`."""
        return int(compiled_step(kernels.advance, kernels.Plant).address)

    @property
    def time(self) -> float:
        """Of the last sample given."""
        return int(self.tiles.words[0, self._position]) * self.step

    def columns(self, relay: str, inputs: Iterable[str]) -> list[int]:
        """Where a relay's inputs are among the outputs."""
        own = {name: column for column, (owner, name) in enumerate(self.outputs) if owner == relay}
        placed = self.study.find("relay", relay, self.study.relays)
        return [self.study.find("wiring for input", name, own, placed) for name in inputs]

    def advance(self, count: int) -> NDArray[np.float64]:
        """The next samples, shaped (count, outputs, cases)."""
        tiles, lanes = len(self.tiles.floats), min(self.cases, WIDTH)
        samples = np.empty((count, len(self.outputs), tiles, lanes))
        for done in range(0, count, self.block):
            self.tiles.words[:, self._count] = size = min(self.block, count - done)
            self._advance()
            samples[done : done + size] = self._samples[:size, :, :, :lanes]
        if self.tiles.bytes[:, self._failed.address].any():
            case = int(np.argmax(self.tiles.read(self._failed)))
            raise self.study.place.error(f"the transient solver failed in case {case}, by {self.time:.4f} s.")
        return samples.reshape(count, len(self.outputs), tiles * lanes)[..., : self.cases]

    def command(
        self, breaker: str, poles: str = "ABC", *, close: bool = False, time: PerCase | None = None, lanes: Any = ...
    ) -> None:
        """Trip or close a breaker at `time`, by default now, in the cases that `lanes` indexes.

        It acts after its own operating time. Closing a zone works its lockout contact.
        """
        if breaker not in self.lockouts or not close:
            self.study.find("breaker", breaker, self.study.breakers)
        blocks: Any = self.lockouts.get(breaker) or self.poles.get(breaker)
        times = np.full(self.cases, np.inf)
        times[lanes] = self.time if time is None else time
        if not np.all(times >= self.time - self.step / 2):
            raise ValueError(f"a command for {breaker} is in the past: the plant is at {self.time:.6f} s")
        if not blocks:  # an element that is out of service has no poles
            return
        for pole in pole_numbers(poles):
            slot = blocks[pole].slot("close_at" if close else "trip_at")
            waiting = self.tiles.read(slot)
            delay = blocks[pole].closing if close else blocks[pole].opening
            later = np.maximum(waiting, times)
            if np.any(
                np.isfinite(later) & (later > np.maximum(np.minimum(waiting, times), self.time) + delay + self.step)
            ):
                raise ValueError(f"{breaker} holds one such command at a time: advance past the first")
            self.tiles.write(slot, np.minimum(waiting, times))

    def state(self, breaker: str, name: str = "closed") -> NDArray[Any]:
        """`closed`, `opened_at` or `closed_at` (NaN for never) of each pole, shaped (3, cases)."""
        return np.array(
            [self.tiles.read(pole.slot(name)) for pole in self.study.find("live breaker", breaker, self.poles)]
        )

    def varistor_energy(self, zone: str) -> NDArray[np.float64]:
        """Joules so far in each phase, shaped (3, cases)."""
        return np.array([self.tiles.read(each.slot("energy")) for each in self.study.find("zone", zone, self.lockouts)])
