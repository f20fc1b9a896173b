"""What the rules need to know of the network: the extreme loads and faults at each place, over all scenarios."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from relaysim.base.phasors import TO_PHASES
from relaysim.jobs.check.cases import State
from relaysim.jobs.check.clearing import ClearingStage
from relaysim.jobs.check.elements import Floats, TripElement
from relaysim.jobs.check.findings import Rule
from relaysim.jobs.check.rule_runner import run_rules
from relaysim.jobs.check.rules.equipment import Heaviest, HeaviestCurrents
from relaysim.jobs.check.rules.reach import EndFault, Reach
from relaysim.jobs.check.rules.transformers import Inrush
from relaysim.jobs.check.survey import LEAST_RESIDUAL, MAIN_SHARE, Batch, Survey
from relaysim.network.switched_faults import Probe, SwitchedFaults, largest_phase
from relaysim.rig.case import Case

_LEAST_SHARE = 0.001  # of the fault current, that a relay location carries
_STATES_AT_ONCE = 32


class Extreme(NamedTuple):
    value: float
    where: str


class Extremes:
    """Primary amperes and ohms, by a name and a terminal, an element's label or a relay."""

    def __init__(self) -> None:
        self._held: dict[tuple[str, Hashable], Extreme] = {}
        self.bus_faults: dict[tuple[str, int], Heaviest] = {}  # the worst just outside each terminal of each zone

    def get(self, name: str, owner: Hashable) -> Extreme | None:
        return self._held.get((name, owner))

    def among(self, *keys: tuple[str, Hashable]) -> list[Extreme]:
        """Those of these that are known."""
        return [self._held[key] for key in keys if key in self._held]

    def offer(self, name: str, owner: Hashable, values: Any, where: Callable[[int], object]) -> None:
        """Keeps the least under a name that starts so, and else the greatest."""
        if len(values):
            sense = -1 if name.startswith("least") else 1
            at, held = int(np.argmax(sense * np.asarray(values))), self.get(name, owner)
            if held is None or sense * values[at] > sense * held.value + 1e-6:
                self._held[name, owner] = Extreme(float(values[at]), str(where(at)))


def measure(surveys: Iterable[Survey], outage_loads: bool, warnings: list[str]) -> Extremes:
    extremes = Extremes()
    for survey in surveys:
        states = survey.states(outage_loads or survey.limits.single_outages, warnings)
        _loads(survey, states, extremes)
        rules = [_Faults(extremes), _Reaches(extremes), _Inrush(extremes), _Heaviest(extremes)]
        run_rules(survey, states if survey.limits.single_outages else states[:1], rules)
    return extremes


def _line_differentials(survey: Survey) -> Iterator[tuple[str, list[Probe]]]:
    """Each relay that has one, with the currents of its own end and then of the others."""
    for device in survey.devices:
        if device.placed.at and device.program.settings.find("line differential", "phase"):
            ends = [device.placed, *(survey.study.relays[name] for name in device.placed.remote)]
            yield device.name, [Probe("current", each.at) for each in ends if each.at]


def _loads(survey: Survey, states: Sequence[State], extremes: Extremes) -> None:
    if not survey.locations:
        return
    for first in range(0, len(states), _STATES_AT_ONCE):
        part = states[first : first + _STATES_AT_ONCE]
        network = SwitchedFaults([state.for_grading for state in part], [survey.places[0].name], survey.probes, [])
        names = [f"load flow{Case(scenario=survey.study.scenario, outages=state.outages).state}" for state in part]
        for location in survey.locations:
            currents = network.before[network.probes[Probe("current", location)]]
            extremes.offer("load", location, largest_phase(currents), names.__getitem__)
        for name, probes in _line_differentials(survey):
            ends = [network.probes[probe] for probe in probes if probe in network.probes]
            extremes.offer("standing", name, largest_phase(network.before[ends].sum(axis=0)), names.__getitem__)


class _Measuring(Rule):
    def __init__(self, extremes: Extremes) -> None:
        super().__init__()
        self.extremes = extremes

    def _offer(self, name: str, owner: Hashable, values: Floats, batch: Batch, cases: Any) -> None:
        self.extremes.offer(name, owner, values, lambda at: batch.case(cases[at]))


class _Faults(_Measuring):
    """The smallest fault that each location must clear, and the largest that is another's."""

    def begin(self, survey: Survey) -> None:
        self._backfed = [survey.areas.is_supplied(location, area) for location, area in enumerate(survey.areas.behind)]

    def inspect(self, batch: Batch) -> None:
        survey, faulted = batch.survey, batch.at_inception
        self._kv = np.array([survey.study.buses[each.bus].kv for each in survey.places])[batch.place]
        self._seen = np.zeros((2, 2, len(survey.locations), len(batch)))  # ahead and behind; phase and residual
        for name, probes in _line_differentials(survey):
            own = batch.area == survey.areas.of_element(probes[0].at.element)
            tapped = np.flatnonzero(own & (self._kv != survey.study.buses[probes[0].at.bus].kv))
            net: Any = sum(faulted.during(probe, tapped) for probe in probes)
            self._offer("tapped", name, largest_phase(net), batch, tapped)

    def follow(self, stage: ClearingStage) -> None:
        survey, batch = stage.survey, stage.batch
        area, kv = batch.area[stage.cases], self._kv[stage.cases]
        between_phases = batch.of_kinds("ABC", "BC")
        for number, location in enumerate(survey.locations):
            share = stage.shares[number]
            carried = np.flatnonzero(np.abs(share) > _LEAST_SHARE)
            currents = stage.faulted.during(Probe("current", location), carried)
            phase, residual = largest_phase(currents), np.abs((currents @ TO_PHASES).sum(axis=1))
            cases, own = stage.cases[carried], area[carried] == survey.areas.ahead[number]
            beyond = ~own | (kv[carried] != survey.study.buses[location.bus].kv)
            for name, chosen in (("ahead", beyond & (share[carried] > 0)), ("behind", beyond & (share[carried] < 0))):
                self._offer(f"phase {name}", location, phase[chosen], batch, cases[chosen])
                self._offer(f"ground {name}", location, residual[chosen], batch, cases[chosen])
            for side, name, sense, faced in ((0, "", 1, survey.areas.ahead), (1, " behind", -1, survey.areas.behind)):
                if side and not self._backfed[number]:
                    continue
                seen, inside = self._seen[side, :, number], area == faced[number]
                main = inside[carried] & (sense * share[carried] > MAIN_SHARE)
                seen[:, cases[main]] = np.maximum(seen[:, cases[main]], (phase[main], residual[main]))
                # What counts is the most that it carries at any time before the fault is cleared.
                ended = stage.cases[stage.is_last & inside]
                ended = ended[seen[0, ended] > 0]
                phases, residuals = seen[:, ended]
                by_phase, by_residual = between_phases[ended], residuals > LEAST_RESIDUAL * phases
                self._offer(f"least phase{name}", location, phases[by_phase], batch, ended[by_phase])
                self._offer(f"least ground{name}", location, residuals[by_residual], batch, ended[by_residual])


class _Reaches(_Measuring, Reach):
    """The impedance that each zone's own comparators measure to the ends of its line."""

    def judge(self, survey: Survey, faults: list[EndFault], zones: dict[TripElement, Floats]) -> None:
        guarded = np.array([each.guarded for each in faults])
        for zone, reach in zones.items():
            ohms = zone.values["reach"] * survey.device[zone.device].ohms_ratio / reach
            for name, counted in (("least ohms", guarded), ("most ohms", True)):
                among = np.flatnonzero(counted & np.isfinite(ohms))
                self.extremes.offer(name, zone.label, ohms[among], [faults[at].case for at in among].__getitem__)


class _Inrush(_Measuring, Inrush):
    def judge(self, survey: Survey, location: int, inrush: float, words: str) -> None:
        self.extremes.offer("inrush", survey.locations[location], [abs(inrush)], lambda _: words)


class _Heaviest(_Measuring, HeaviestCurrents):
    def end(self, survey: Survey) -> None:
        for at, heaviest in self.through.items():
            self.extremes.offer("heaviest", at, [heaviest.current], [heaviest.case].__getitem__)
        for key, heaviest in self.external.items():
            if key not in self.extremes.bus_faults or heaviest.value > self.extremes.bus_faults[key].value:
                self.extremes.bus_faults[key] = heaviest

    def inspect(self, batch: Batch) -> None:
        super().inspect(batch)
        for zone in self.zones.values():
            inside = batch.survey.areas.enclosed_by(zone.terminals)
            cases = np.flatnonzero(np.isin(batch.area, list(inside)) & batch.bolted)
            for name in ("least internal", "most internal"):
                self._offer(name, zone.id, largest_phase(batch.at_inception.drawn[cases]), batch, cases)
