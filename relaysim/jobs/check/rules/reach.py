"""zone-overreach and zone-underreach: how far each zone reaches towards a bolted fault at each end of its line.

The relay's own comparators say it. Its voltages are scaled, which moves the fault along the measured impedance, until
the zone drops out. So infeed, load, mutual coupling and a wrong angle or k0 all count.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from relaysim.jobs.check.cases import Case
from relaysim.jobs.check.clearing import Spell
from relaysim.jobs.check.devices import Device, Unchecked
from relaysim.jobs.check.elements import Floats, TripElement
from relaysim.jobs.check.findings import CheckFinding, Claim, Rule
from relaysim.jobs.check.survey import Survey
from relaysim.network.phasor import Phasors

_NEAREST, _FURTHEST = 0.05, 20.0
_HALVINGS = 12


class _EndFault(NamedTuple):
    case: Case
    guarded: bool  # other plant with a device of its own lies beyond that end
    nearest: bool
    before: Phasors
    during: Phasors


def reach_of(device: Device, rows: list[int], before: Phasors, during: Phasors) -> Floats:
    """Each zone's reach over the impedance that it measures, (rows, cases); 0 where it would not pick up at all."""
    count, voltage = during.shape[1], np.array([probe.kind in ("bus", "line") for probe in device.probes])
    before, during = np.tile(before, (1, len(rows), 1)), np.tile(during, (1, len(rows), 1))
    own = np.repeat(rows, count), np.arange(len(rows) * count)
    low, high = (np.full(len(rows) * count, np.log(each)) for each in (_NEAREST, _FURTHEST))
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        scaled = during * np.where(voltage[:, None], np.exp(middle), 1)[..., None]
        inside = device.respond(before, scaled)[0][own] < np.inf
        low, high = np.where(inside, middle, low), np.where(inside, high, middle)
    return np.where(low > np.log(_NEAREST), np.exp((low + high) / 2), 0).reshape(len(rows), count)


class Reach(Rule):
    def __init__(self) -> None:
        super().__init__()
        self._reasons: dict[str, str] = {}  # why no scenario has tried a relay's reaches; empty once one has

    def begin(self, survey: Survey) -> None:
        self._faults: dict[str, list[_EndFault]] = defaultdict(list)
        self._ends = {
            device.name: survey.areas.line_ends(device.placed.at)
            for device in survey.devices
            if device.placed.at and any(each.family == "distance" for each in device.elements)
        }

    def follow(self, spell: Spell) -> None:
        if spell.number:
            return
        survey, batch, bolted = spell.survey, spell.batch, spell.batch.of_kinds("ABC", "BC", "AG")
        buses = {place.name: number for number, place in enumerate(survey.places)}
        for name, ends in self._ends.items():
            for order, (route, guarded) in enumerate(ends):
                cases = np.flatnonzero(bolted & (batch.place == buses[route.bus]))
                before, during = survey.device[name].read(batch.at_inception, cases)
                # Breakers that would change the currents before its zone 2 has timed out are held.
                until = 0.2 + min(
                    (each.delay for each in survey.device[name].elements if each.family == "distance" and each.delay),
                    default=0,
                )
                lines = {line.id for line, _ in route.lines}
                self._faults[name] += [
                    _EndFault(case, guarded, order == 0, before[:, at], during[:, at])
                    for at, number in enumerate(cases)
                    if not lines & {*(case := spell.case(int(number), until)).outages}
                ]

    def end(self, survey: Survey) -> None:
        for name in self._ends:
            device, faults = survey.device[name], self._faults[name]
            rows = [
                at
                for at, each in enumerate(device.elements)
                if each.family == "distance" and each.direction != "reverse"
            ]
            readings = (np.stack(each, axis=1) for each in zip(*(fault[3:] for fault in faults), strict=True))
            reaches = reach_of(device, rows, *readings) if faults and rows else np.zeros((0, 0))
            if not reaches.any():
                reason = "no fault at the end of its line gives it current" if faults else "no line lies in front of it"
                self._reasons.setdefault(name, reason * bool(rows))
                continue
            self._reasons[name] = ""
            for ground in (False, True):
                zones = {
                    device.elements[row]: reach
                    for row, reach in zip(rows, reaches, strict=True)
                    if device.elements[row].ground == ground
                }
                fits = np.array([(each.case.fault == "AG") == ground for each in faults])
                self._judge(
                    survey, faults, {zone: np.where(fits & (reach > 0), reach, np.nan) for zone, reach in zones.items()}
                )

    def findings(self) -> Iterable[CheckFinding]:
        self.unchecked += [
            Unchecked(name, f"its reaches are not checked: {why}") for name, why in self._reasons.items() if why
        ]
        return super().findings()

    def _judge(self, survey: Survey, faults: list[_EndFault], zones: dict[TripElement, Floats]) -> None:
        limits = survey.limits
        guarded, nearest = np.array([(each.guarded, each.nearest) for each in faults]).T
        plain = np.array([0.005 * bool(each.case.outages) for each in faults])
        delayed = sorted((zone for zone in zones if zone.delay), key=lambda zone: (zone.delay, -zone.values["reach"]))
        tests = [(zone, 1, limits.zone1_reach, guarded) for zone in zones if not zone.delay]
        tests += [(zone, -1, limits.zone1_least, nearest) for zone in zones if not zone.delay]
        tests += [(zone, -1, limits.zone2_reach, True) for zone in delayed[:1]]
        for zone, sense, limit, counted in tests:
            excess = np.where(counted, np.nan_to_num(sense * (zones[zone] - limit / 100), nan=-1), -1)
            at = int(np.argmax(np.where(excess > 0.002, excess - plain, -np.inf)))
            if excess[at] > 0.002:
                given = survey, zone, faults[at].case, float(zones[zone][at]), limit, sense > 0
                self.worst.offer(survey, (zone.label, sense), excess[at] - plain[at], _finding, *given)


def _finding(survey: Survey, zone: TripElement, case: Case, reach: float, limit: float, over: bool) -> CheckFinding:
    ratings = survey.device[zone.device].program.settings.ratings["ct"]
    ohms = zone.values["reach"] * ratings.turns("impedance")
    text = (
        f"{zone.label} is set to {ohms:.3g} ohm primary, {100 * reach:.0f} % of the {ohms / reach:.3g} ohm that it "
        f"measures for {case}. {'At most' if over else 'At least'} {limit:g} % is asked."
    )
    fails = reach > 1 if over else bool(zone.delay) and reach < 1
    if fails:
        text += " It trips at once for faults beyond its line." if over else " It misses faults at the end of its line."
    own = ((zone.device, zone.name),)
    claim = Claim((), own, 0.2) if over else Claim(own, (), zone.delay + 0.2)
    return CheckFinding(
        "zone-overreach" if over else "zone-underreach",
        (zone.device,),
        "high" if fails else "medium",
        text,
        {"reach": reach, "set_ohms": ohms, "measured_ohms": ohms / reach},
        case,
        abs(reach - limit / 100),
        claim if fails else None,
    )
