"""Cases that share a network, a place and a relay's wiring: sets up their lanes, and runs them."""

import copy
import math
import threading
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relaysim.engine.runner import FusedRunner, PlantFeed, Trips
from relaysim.jobs.sweep.definition import Sweep
from relaysim.jobs.sweep.faults import fault_keys, plant_keys
from relaysim.jobs.sweep.sampling import Cases
from relaysim.jobs.sweep.variants import Variant
from relaysim.lanes.compiler import interpreted
from relaysim.network.kernels import plant as plant_kernels
from relaysim.network.load_flow import OperatingPoint
from relaysim.network.steady_outputs import steady_outputs
from relaysim.network.transient import Transient
from relaysim.rig.case import Case
from relaysim.rig.disturbances import plant_conditions, plant_events
from relaysim.rig.rig import SETTLING_CYCLES

_BUILDING = threading.Lock()  # building may compile, which two threads must not do at once


class Batch:
    def __init__(
        self, sweep: Sweep, variant: Variant, point: OperatingPoint, place: str, cases: Cases, *, skipping: bool
    ) -> None:
        """With `skipping` the plant starts just before the earliest fault, which suits the cases that are `steady`."""
        rig, sampling = copy.copy(variant.rig), variant.program.sampling
        wired, lead, per_pass = rig.relays[sweep.relay], rig.leads[sweep.relay], sampling.samples_per_pass
        rig.every = wired.stride  # the plant's samples are then the relay's own
        earliest, latest = rig.inception(sweep.axes["inception"].span)
        first = -SETTLING_CYCLES * sampling.passes_per_cycle
        handover = (round(earliest / rig.step) - lead) // (wired.stride * per_pass) if skipping else first
        end = math.ceil((latest + sweep.duration) * sampling.pass_rate) + 1

        times = rig.inception(cases.values["inception"]) - (handover * per_pass * wired.stride + lead) * rig.step
        values = cases.values | {"at": place, "fault": np.array(sweep.axes["fault"].levels)[cases.values["fault"]]}
        keys = fault_keys(rig.study, values) | plant_keys(sweep, rig.study, values)
        case = Case(time=np.maximum(times, 0), **keys)
        events, conditions = plant_events(rig.study, case), plant_conditions(rig.study, case)
        with _BUILDING:
            self._plant = rig.plant(events, conditions, lead_in=0, block=per_pass, point=point, cases=len(cases))
            advance = _in_python(self._plant) if interpreted() else self._plant.step_address
        converters, plant = variant.program.converters, self._plant
        terms = ((at, tap) for at, name in enumerate(converters) for tap in wired.taps[name])
        taps = [(at, plant.outputs.index(tap.output), tap.weight) for at, tap in terms]

        outputs, self.steady = steady_outputs(plant, (handover - first) / sampling.pass_rate)
        turn = 2 * math.pi * cases.values.get("frequency", rig.study.frequency) / sampling.rate
        phasors = np.zeros((len(converters), len(cases)), complex)
        for at, output, weight in taps:
            phasors[at] += weight * outputs[output]
        # The plant starts one sample before the first that it gives.
        phasors *= np.exp(1j * turn * ((first - handover) * per_pass + 1))
        self._feed = PlantFeed(
            memory=plant.tiles.floats,
            advance=advance,
            block=plant.plant,
            samples=plant.plant.samples,
            outputs=len(plant.outputs),
            failed=plant.plant.slot("failed"),
            taps=taps,
            phasors=phasors,
            turn=turn,
            first=first,
            handover=handover,
            end=end,
        )

    def run(self, variants: Sequence[Variant], chosen: NDArray[np.int64], stop: NDArray[np.int64]) -> Trips:
        with _BUILDING:
            runner = FusedRunner([variant.program for variant in variants])
        return runner.run(self._feed, chosen, stop)


def _in_python(plant: Transient) -> Any:
    def advance(word: int) -> None:
        tile = plant.tiles.tile.over(plant.tiles.bytes[word // plant.tile_words].data, {})
        with np.errstate(all="ignore"):
            plant_kernels.advance(plant_kernels.Plant(tile, plant.plant.address))

    return advance
