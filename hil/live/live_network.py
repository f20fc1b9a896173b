"""A study's network, stepped as time passes, as one relay sees it. Only that relay works any breaker."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from relaysim.engine.program import Program
from relaysim.network.events import Event
from relaysim.network.study import Study
from relaysim.rig.contacts import Source, input_sources, own_breakers
from relaysim.rig.relays import find_mismatches
from relaysim.rig.rig import SETTLING_CYCLES, Rig
from relaysim.rig.shot_player import Samples


class LiveNetwork:
    def __init__(
        self, study: Study, relay: str, program: Program, events: Sequence[Event], samples_per_cycle: int | None = None
    ) -> None:
        placed = study.find("relay", relay, study.relays)
        if program.sampling.frequency != study.frequency:
            set_for = program.sampling.frequency
            raise study.error(placed, f"is set for {set_for:g} Hz, and the network is {study.frequency:g} Hz.")
        self._cycle = samples_per_cycle or program.sampling.samples_per_cycle
        rig = Rig(study, {relay: replace(program, sampling=replace(program.sampling, samples_per_cycle=self._cycle))})
        wired, self._plant = rig.relays[relay], rig.plant(events)
        self._contacts = list(input_sources(study, {relay: program}, relay).values())
        self.inception = min((float(rig.inception(event.time)) for event in events), default=0.0)
        self._trips, self._closes = placed.breakers, own_breakers(study, relay)
        self.inputs = (*wired.taps, *program.contacts)
        self.warnings = list(self._plant.warnings)
        self.warnings += [f"{relay}: {each.text}" for each in find_mismatches(study, relay, program)]
        if others := [name for name, other in study.relays.items() if name != relay and other.settings]:
            self.warnings.append(f"only {relay} runs: {', '.join(others)} neither trip nor signal.")

        # One matrix picks and sums, out of the plant's samples in each of the relay's periods.
        self._per_sample, outputs = wired.stride // rig.every, self._plant.outputs
        weights = np.zeros((self._per_sample, len(outputs), len(self.inputs)))
        for column, taps in enumerate(wired.taps.values()):
            for tap in taps:
                weights[tap.lead // rig.every, outputs.index(tap.output), column] += tap.weight
        self._weights = weights.reshape(-1, len(self.inputs))
        self._lead_in = self.read(SETTLING_CYCLES * self._cycle)

    @property
    def breaker_closed(self) -> bool:
        return any(self._poles(breaker).any() for breaker in self._trips)

    @property
    def opened_at(self) -> float | None:
        """When the last pole that has opened did so."""
        live = [breaker for breaker in self._trips if breaker in self._plant.poles]
        times = np.array([self._plant.state(breaker, "opened_at") for breaker in live])
        return float(np.nanmax(times)) if np.isfinite(times).any() else None

    def lead_in(self) -> Samples:
        return self._lead_in

    def read(self, count: int) -> Samples:
        samples: Samples = self._plant.advance(count * self._per_sample).reshape(count, -1) @ self._weights
        # As they stand at the end, which is when a protection pass reads them.
        samples[:, len(self.inputs) - len(self._contacts) :] = [self._is_set(source) for source in self._contacts]
        return samples

    def switch(self, poles: str, close: bool, time: float) -> bool:
        for breaker in self._closes if close else self._trips:
            for pole in poles:
                with suppress(ValueError):  # it is already carrying out such a command
                    self._plant.command(breaker, pole, close=close, time=max(time, self._plant.time))
        return True

    def _poles(self, breaker: str) -> Samples:
        return self._plant.state(breaker)[:, 0] if self._plant.poles.get(breaker) else np.zeros(3)

    def _is_set(self, source: Source) -> bool:
        poles = ["ABC".index(pole) for pole in source.poles]
        closed = ((any if source.any_pole else all)(self._poles(breaker)[poles]) for breaker in source.breakers)
        return any(closed) != source.inverted
