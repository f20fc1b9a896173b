"""Steps the plant and the relays together.

The plant runs ahead by a block, and the relays then catch up. No block is longer than the shortest way from a relay
back to the plant or to another relay, so nothing that a relay does comes too late to act at its own step.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relaysim.engine.program import Program
from relaysim.network.events import SourceChange
from relaysim.network.study import Study
from relaysim.rig.case import Case, CloseEvent, TripEvent
from relaysim.rig.clearance import Clearance
from relaysim.rig.contacts import Link, input_sources
from relaysim.rig.device import Device
from relaysim.rig.disturbances import plant_conditions, plant_events, timed_events
from relaysim.rig.rig import Rig
from relaysim.rig.switchgear import Contact, Switchgear

# Without a duration, a run ends after so many seconds in which nothing timed or moved.
QUIET, QUIET_WHILE_DISTURBED, LONGEST_WAIT = 0.2, 3.0, 60.0
_CYCLES_BETWEEN_LOOKS = 3


class Loop:
    def __init__(self, study: Study, programs: Mapping[str, Program], case: Case) -> None:
        self.case, self.rig = case, Rig(study, programs, round(case.steps))
        self.events = plant_events(study, case)
        sources = {name: input_sources(study, programs, name) for name in programs}
        links = {link for own in sources.values() for source in own.values() for link in source.links}
        self.plant = self.rig.plant(self.events, plant_conditions(study, case))
        self.gear = Switchgear(self.plant)
        self.clearance = Clearance(self.plant, self.events, self.gear)
        self.devices: dict[str, Device] = {}
        for name, own in sources.items():
            read = sorted(link.operand for link in links if link.relay == name)
            self.devices[name] = Device(name, self.rig, self.plant, self.gear, own, read)
        self._delays = {
            link: max(math.ceil(link.delay / self.rig.step - 1e-6), self.devices[link.relay].pass_steps)
            for link in links
        }
        self._lead = max((device.lead for device in self.devices.values()), default=0)
        self._closings: list[Any] = []
        for event in timed_events(case):
            if isinstance(event, TripEvent):
                time = event.time or 0
                self.gear.trip(event.breaker, event.phases.upper(), Contact("", time, time + 1e-9))
            elif isinstance(event, CloseEvent):
                self._closings.append(event)
        times = [(event.time, getattr(event, "lasts", None) or 0) for event in timed_events(case)]
        self.last_event = max((time + lasts for time, lasts in times), default=0.0)
        self._first_event = min((time for time, _ in times), default=0.0)
        self._timing_on_load: set[tuple[str, str]] = set()
        self._position = -(self.rig.lead_in + 1) * self.rig.every  # the step of the plant's last sample
        self._samples = np.empty((0, len(self.plant.outputs)))

    @property
    def time(self) -> float:
        return self._position * self.rig.step

    def longest_block(self) -> int:
        """In the plant's samples."""
        study, step = self.plant.study, self.rig.step
        seconds = [time for each in study.breakers.values() for time in (each.opening, each.closing)]
        seconds += [zone.lockout for zone in study.zones.values()]
        steps = [*self._delays.values(), *(math.floor(time / step) - 2 for time in seconds), self.rig.steps * 2]
        return max((min(steps) - self._lead) // self.rig.every, 1)

    def run(self, progress: Callable[[float], None] | None = None, block: int | None = None) -> None:
        """`block` may ask for blocks shorter than the longest, which changes nothing."""
        rig, duration = self.rig, self.case.duration
        size = min(block or self.longest_block(), self.longest_block()) * rig.every
        end = math.ceil((duration or self.last_event + LONGEST_WAIT) / rig.step / rig.every - 1e-6) * rig.every
        self._advance(-rig.every)
        look = 0
        while self._position < end:
            look = min(look + _CYCLES_BETWEEN_LOOKS * rig.steps, end)
            while self._position < look:
                self._advance(min(self._position + size, look))
            if progress:
                progress(self._position / end)
            if duration is None and self.time < self._first_event:
                self._timing_on_load = self._timing()
            if duration is None and self._is_over():
                break

    def _advance(self, last: int) -> None:
        rig = self.rig
        for due in [event for event in self._closings if event.time < (last + 1) * rig.step]:
            self._closings.remove(due)
            self.gear.close(due.breaker, due.phases.upper(), float(rig.inception(due.time)))
        self.gear.energise()
        fresh = self.plant.advance((last - self._position) // rig.every)[..., 0]
        kept = self._samples[max(len(self._samples) - self._lead // rig.every, 0) :]
        self._samples, self._position = np.concatenate([kept, fresh]), last
        self.gear.read()
        for device in self.devices.values():
            device.sample(self._samples, last - (len(self._samples) - 1) * rig.every, last, self._heard)
        for device in self.devices.values():
            device.act()

    def _heard(self, link: Link, steps: NDArray[np.int64]) -> Any:
        return self.devices[link.relay].operands[link.operand].over(steps - self._delays[link])

    def _is_over(self) -> bool:
        self.gear.energise()
        changes = [device.last_change * self.rig.step for device in self.devices.values()]
        quiet = self.time - max(self.last_event, self.gear.busy_until, *changes) + 1e-9
        # What was already timing on load may take minutes, and is left to a warning.
        if quiet < QUIET or self._timing() - self._timing_on_load:
            return False
        if quiet >= QUIET_WHILE_DISTURBED:
            return True
        faulted = self.clearance.fed_periods()
        drifting = any(isinstance(event, SourceChange) for event in self.events)
        return bool(faulted) and faulted[-1][1] is not None and not drifting

    def _timing(self) -> set[tuple[str, str]]:
        return {(name, element) for name, device in self.devices.items() for element in device.timing()}
