"""zone-overreach and zone-underreach: how far each zone reaches towards a bolted fault at each end of its line.

The relay's own comparators say it. Its voltages are scaled, which moves the fault along the measured impedance, until
the zone drops out. So infeed, load, mutual coupling and a wrong angle or k0 all count.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from relaysim.jobs.check.clearing import ClearingStage
from relaysim.jobs.check.devices import Device
from relaysim.jobs.check.elements import Floats, TripElement
from relaysim.jobs.check.findings import CheckFinding, Expectation, Rule, finding_of
from relaysim.jobs.check.survey import Survey
from relaysim.network.phasor import Phasors
from relaysim.rig.case import Case

_NEAREST, _FURTHEST = 0.05, 20.0
_HALVINGS = 12
_REACH_SLACK = 0.002  # of the measured impedance
_OUTAGE_PENALTY = 0.005  # assumed: an outage is shown only if its reach is out by this much more
_WATCHED = 0.2  # seconds past a zone's timer


class EndFault(NamedTuple):
    case: Case
    guarded: bool  # other plant with a device of its own lies beyond that end
    nearest: bool
    before: Phasors
    during: Phasors


def _reaches(device: Device, zones: list[TripElement], faults: list[EndFault]) -> Floats:
    """Each zone's reach over the impedance that it measures, (zones, faults); 0 where it would not pick up at all."""
    count, rows = len(faults), [device.elements.index(each) for each in zones]
    before = np.stack([each.before for each in faults] * len(rows), axis=1)
    during = np.stack([each.during for each in faults] * len(rows), axis=1)
    own = np.repeat(rows, count), np.arange(len(rows) * count)
    low, high = (np.full(len(rows) * count, np.log(each)) for each in (_NEAREST, _FURTHEST))
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        scaled = during * np.where(device.is_current[:, None], 1, np.exp(middle))[..., None]
        inside = device.respond(before, scaled)[0][own] < np.inf
        low, high = np.where(inside, middle, low), np.where(inside, high, middle)
    return np.where(low > np.log(_NEAREST), np.exp((low + high) / 2), 0).reshape(len(rows), count)


class Reach(Rule):
    def begin(self, survey: Survey) -> None:
        self._faults: dict[str, list[EndFault]] = defaultdict(list)
        self._ends = {
            device.name: survey.areas.line_ends(device.placed.at)
            for device in survey.devices
            if device.placed.at and device.distance_zones
        }

    def follow(self, stage: ClearingStage) -> None:
        if stage.number:
            return
        survey, batch, bolted = stage.survey, stage.batch, stage.batch.of_kinds("ABC", "BC", "AG")
        buses = {place.name: number for number, place in enumerate(survey.places)}
        for name, ends in self._ends.items():
            device = survey.device[name]
            # Breakers that would change the currents before its zone 2 has timed out are held.
            until = _WATCHED + min((each.delay for each in device.distance_zones if each.delay), default=0)
            for order, route in enumerate(ends):
                cases = np.flatnonzero(bolted & (batch.place == buses[route.bus]))
                before, during = device.read(batch.at_inception, cases)
                lines = {line.id for line, _ in route.lines}
                for at, number in enumerate(cases.tolist()):
                    if lines.isdisjoint((case := stage.case(number, until)).outages):
                        self._faults[name].append(
                            EndFault(case, route.guarded, order == 0, before[:, at], during[:, at])
                        )

    def end(self, survey: Survey) -> None:
        for name in self._ends:
            device, faults = survey.device[name], self._faults[name]
            zones = [each for each in device.distance_zones if each.direction != "reverse"]
            if not zones:
                self.attempt(name, False)
            elif not faults:
                self.attempt(name, False, "its reaches are not checked: no line lies in front of it")
            elif not (reaches := _reaches(device, zones, faults)).any():
                self.attempt(
                    name, False, "its reaches are not checked: no fault at the end of its line gives it current"
                )
            else:
                self.attempt(name, True)
                for ground in (False, True):
                    fits = np.array([(each.case.fault == "AG") == ground for each in faults])
                    counted = zip(zones, np.where(fits & (reaches > 0), reaches, np.nan), strict=True)
                    self.judge(survey, faults, {zone: reach for zone, reach in counted if zone.ground == ground})

    def judge(self, survey: Survey, faults: list[EndFault], zones: dict[TripElement, Floats]) -> None:
        """One relay's phase or ground zones, with their reach for each fault; NaN where that fault does not count."""
        limits = survey.limits
        guarded, nearest = np.array([(each.guarded, each.nearest) for each in faults]).T
        penalty = _OUTAGE_PENALTY * np.array([bool(each.case.outages) for each in faults])
        delayed = sorted((zone for zone in zones if zone.delay), key=lambda zone: (zone.delay, -zone.values["reach"]))
        tests = [(zone, 1, limits.zone1_reach, guarded) for zone in zones if not zone.delay]
        tests += [(zone, -1, limits.zone1_least, nearest) for zone in zones if not zone.delay]
        tests += [(zone, -1, limits.zone2_reach, True) for zone in delayed[:1]]
        for zone, sense, limit, counted in tests:
            excess = np.where(counted, np.nan_to_num(sense * (zones[zone] - limit / 100), nan=-1), -1)
            at = int(np.argmax(np.where(excess > _REACH_SLACK, excess - penalty, -np.inf)))
            if excess[at] > _REACH_SLACK:
                given = survey, zone, faults[at].case, float(zones[zone][at]), limit, sense > 0
                self.worst.offer(survey, (zone.label, sense), excess[at] - penalty[at], _finding, *given)


def _finding(survey: Survey, zone: TripElement, case: Case, reach: float, limit: float, over: bool) -> CheckFinding:
    ohms = zone.values["reach"] * survey.device[zone.device].ohms_ratio
    text = (
        f"{zone.label} is set to {ohms:.3g} ohm primary, {100 * reach:.0f} % of the {ohms / reach:.3g} ohm that it "
        f"measures for {case}. {'At most' if over else 'At least'} {limit:g} % is asked."
    )
    if over:
        rule, fails, harm = "zone-overreach", reach > 1, " It trips at once for faults beyond its line."
        expectation = Expectation([], [zone], _WATCHED)
    else:
        rule, fails, harm = "zone-underreach", zone.delay > 0 and reach < 1, " It misses faults at the end of its line."
        expectation = Expectation([zone], [], zone.delay + _WATCHED)
    numbers, shortfall = {"reach": reach, "set_ohms": ohms, "measured_ohms": ohms / reach}, abs(reach - limit / 100)
    if fails:
        return finding_of(zone, rule, "high", text + harm, numbers, case, shortfall, expectation)
    return finding_of(zone, rule, "medium", text, numbers, case, shortfall)
