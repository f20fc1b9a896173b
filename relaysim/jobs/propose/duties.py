"""What the rules need to know of the network: the extreme loads and faults at each place, over all scenarios."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from relaysim.jobs.check.cases import BOLTED, Case, State, without_motor_infeed
from relaysim.jobs.check.clearing import Spell
from relaysim.jobs.check.devices import Device
from relaysim.jobs.check.elements import Floats, TripElement
from relaysim.jobs.check.findings import Rule
from relaysim.jobs.check.rule_runner import run_rules
from relaysim.jobs.check.rules.duty import Duty
from relaysim.jobs.check.rules.loading import rated_current
from relaysim.jobs.check.rules.reach import Reach
from relaysim.jobs.check.rules.transformers import Transformers
from relaysim.jobs.check.survey import Batch, Survey
from relaysim.network.attributes import Terminal
from relaysim.network.switched_faults import TO_PHASES, Probe, SwitchedFaults, largest_phase

_MAIN_SHARE = 0.4  # of the fault current: a post that carries this is one that must open
_NO_RESIDUAL = 0.02  # of the phase current
_STATES_AT_ONCE = 32


class Extreme(NamedTuple):
    value: float
    where: str


class Duties:
    """Primary amperes and ohms, by a name and a terminal, an element's label or a relay."""

    def __init__(self) -> None:
        self._held: dict[tuple[str, Hashable], Extreme] = {}
        self.bus_faults: dict[tuple[str, int], Any] = {}  # the worst just outside each terminal of each zone

    def get(self, name: str, owner: Hashable) -> Extreme | None:
        return self._held.get((name, owner))

    def offer(self, name: str, owner: Hashable, values: Any, where: Callable[[int], object]) -> None:
        """Keeps the least under a name that starts so, and else the greatest."""
        if len(values):
            sense = -1 if name.startswith("least") else 1
            at, held = int(np.argmax(sense * np.asarray(values))), self.get(name, owner)
            if held is None or sense * values[at] > sense * held.value + 1e-6:
                self._held[name, owner] = Extreme(float(values[at]), str(where(at)))


def measure(surveys: Iterable[Survey], outage_loads: bool, warnings: list[str]) -> Duties:
    duties = Duties()
    for survey in surveys:
        states = survey.states(outage_loads or survey.limits.single_outages, warnings)
        _loads(survey, states, duties)
        rules = [_Faults(duties), _Reaches(duties), _Inrush(duties), _Heaviest(duties)]
        run_rules(survey, states if survey.limits.single_outages else states[:1], rules)
    return duties


def line_ends_of(survey: Survey, device: Device) -> list[Probe]:
    ends = [device.placed, *(survey.study.relays[name] for name in device.placed.remote)]
    return [Probe("current", each.at) for each in ends if each.at]


def _loads(survey: Survey, states: Sequence[State], duties: Duties) -> None:
    for first in range(0, len(states) if survey.posts else 0, _STATES_AT_ONCE):
        part = states[first : first + _STATES_AT_ONCE]
        solved = [(without_motor_infeed(state.study), state.point) for state in part]
        network = SwitchedFaults(solved, [survey.places[0].name], survey.probes, [])
        names = [f"load flow{Case(survey.study.scenario, state.outages).state}" for state in part]
        for post in survey.posts:
            currents = network.before[network.probes[Probe("current", post)]]
            duties.offer("load", post, largest_phase(currents), names.__getitem__)
        for device in (each for each in survey.devices if "87L" in each.program.tables):
            ends = [network.probes[probe] for probe in line_ends_of(survey, device) if probe in network.probes]
            duties.offer("standing", device.name, largest_phase(network.before[ends].sum(axis=0)), names.__getitem__)


class _Measuring(Rule):
    def __init__(self, duties: Duties) -> None:
        super().__init__()
        self.duties = duties


class _Faults(_Measuring):
    """The smallest fault that each post must clear, and the largest that is another's."""

    def begin(self, survey: Survey) -> None:
        self._backfed = [survey.areas.is_supplied(post, area) for post, area in enumerate(survey.areas.behind)]

    def inspect(self, batch: Batch) -> None:
        survey, faulted = batch.survey, batch.at_inception
        self._kv = np.array([survey.study.buses[each.bus].kv for each in survey.places])[batch.place]
        self._seen = np.zeros((2, 2, len(survey.posts), len(batch)))  # ahead and behind; phase and residual
        for device in (each for each in survey.devices if "87L" in each.program.tables and each.placed.at):
            post = survey.areas.number.get(device.placed.at or Terminal("", ""), 0)
            own = batch.area == survey.areas.ahead[post]
            tapped = np.flatnonzero(own & (self._kv != survey.study.buses[survey.posts[post].bus].kv))
            net: Any = sum(faulted.during(probe, tapped) for probe in line_ends_of(survey, device))
            self._offer("tapped", device.name, largest_phase(net), batch, tapped)

    def _offer(self, name: str, owner: Hashable, values: Floats, batch: Batch, cases: Any) -> None:
        self.duties.offer(name, owner, values, lambda at: batch.case(cases[at]))

    def follow(self, spell: Spell) -> None:
        survey, batch = spell.survey, spell.batch
        area, kv = batch.area[spell.cases], self._kv[spell.cases]
        bolted, grounded = (batch.kind < len(BOLTED)), np.array(["G" in name for name, _ in survey.kinds])[batch.kind]
        for number, post in enumerate(survey.posts):
            share = spell.shares[number]
            carried = np.flatnonzero(np.abs(share) > 1e-3)
            currents = spell.faulted.during(Probe("current", post), carried)
            phase, residual = largest_phase(currents), np.abs((currents @ TO_PHASES).sum(axis=1))
            cases, own = spell.cases[carried], area[carried] == survey.areas.ahead[number]
            beyond = ~own | (kv[carried] != survey.study.buses[post.bus].kv)
            for name, chosen in (("ahead", beyond & (share[carried] > 0)), ("behind", beyond & (share[carried] < 0))):
                self._offer(f"phase {name}", post, phase[chosen], batch, cases[chosen])
                self._offer(f"ground {name}", post, residual[chosen], batch, cases[chosen])
            for side, name, sense, faced in ((0, "", 1, survey.areas.ahead), (1, " behind", -1, survey.areas.behind)):
                if side and not self._backfed[number]:
                    continue
                seen, inside = self._seen[side, :, number], area == faced[number]
                main = inside[carried] & (sense * share[carried] > _MAIN_SHARE)
                seen[:, cases[main]] = np.maximum(seen[:, cases[main]], (phase[main], residual[main]))
                # What counts is the most that it carries at any time before the fault is cleared.
                ended = spell.cases[spell.is_last & inside]
                ended = ended[seen[0, ended] > 0]
                phases, residuals = seen[:, ended]
                by_phase, by_residual = bolted[ended] & ~grounded[ended], residuals > _NO_RESIDUAL * phases
                self._offer(f"least phase{name}", post, phases[by_phase], batch, ended[by_phase])
                self._offer(f"least ground{name}", post, residuals[by_residual], batch, ended[by_residual])


class _Reaches(_Measuring, Reach):
    """The impedance that each zone's own comparators measure to the ends of its line."""

    def _judge(self, survey: Survey, faults: list[Any], zones: dict[TripElement, Floats]) -> None:
        guarded = np.array([each.guarded for each in faults])
        for zone, reach in zones.items():
            turns = survey.device[zone.device].program.settings.ratings["ct"].turns("impedance")
            ohms = zone.values["reach"] * turns / reach
            for name, counted in (("least ohms", guarded), ("most ohms", True)):
                among = np.flatnonzero(counted & np.isfinite(ohms))
                self.duties.offer(name, zone.label, ohms[among], [faults[at].case for at in among].__getitem__)


class _Inrush(_Measuring, Transformers):
    def end(self, survey: Survey) -> None:
        buses = survey.study.buses
        for number, fed in self._suppliers.items():
            post, names = survey.posts[number], ["inrush of " + " and ".join(each.id for each, _ in fed)]
            kva = sum(each.inrush * rated_current(each, each.hv_bus) * buses[each.hv_bus].kv for each, _ in fed)
            self.duties.offer("inrush", post, [kva / buses[post.bus].kv], names.__getitem__)


class _Heaviest(_Measuring, Duty):
    def end(self, survey: Survey) -> None:
        for key, heaviest in self._heaviest.items():
            if isinstance(key, Terminal):
                self.duties.offer("heaviest", key, [heaviest.current], [heaviest.case].__getitem__)
            elif key not in self.duties.bus_faults or heaviest.value > self.duties.bus_faults[key].value:
                self.duties.bus_faults[key] = heaviest

    def follow(self, spell: Spell) -> None:
        super().follow(spell)
        for zone in self._zones.values() if spell.number == 0 else ():
            areas, batch = spell.survey.areas, spell.batch
            posts = (areas.number[at] for at in zone.terminals)
            inside = set.intersection(*({areas.ahead[post], areas.behind[post]} for post in posts))
            cases = np.flatnonzero(np.isin(batch.area, list(inside)) & (batch.kind < len(BOLTED)))
            drawn = largest_phase(spell.faulted.drawn[cases])
            for name in ("least internal", "most internal"):
                self.duties.offer(name, zone.id, drawn, [batch.case(case) for case in cases.tolist()].__getitem__)
