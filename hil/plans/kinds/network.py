"""A fault on a network, in closed loop by iteration.

The relay's own model is silenced in the simulation, and its breakers move when the bench says that its contacts did.
Each round takes on one more of those operations, since all that follows it was measured on the wrong waveforms.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from hil.bench import Measurement
from hil.ideal.tolerances import Band
from hil.plans.checks import Check, Procedure, Session, time_check
from hil.plans.context import Context, time_allowed
from hil.plans.kinds.playback import as_waveforms
from relaysim import load_study
from relaysim.rig.shot import TRIP, Shot, Trigger

_MOST_ROUNDS = 16
_INCEPTION = 0.2  # seconds
_AFTERWARDS = 0.3  # seconds, for the breaker to open
_UNTRIPPED = 1.0  # seconds for which a relay that must not trip is watched
_CASE_KEYS = ("fault", "at", "rf", "angle", "lasts", "scenario")


class Command(NamedTuple):
    time: float  # of the simulation
    contact: str


class Round(NamedTuple):
    shot: Shot
    lead_in: float
    faulted: list[tuple[float, float | None]]  # when each period of fault current began and ended


def network(context: Context) -> Procedure:
    from relaysim.rig.building import load_case, loop_for
    from relaysim.rig.case import CloseEvent, TripEvent
    from relaysim.rig.contacts import own_breakers

    keys, terminals, settings = context.keys, context.terminals, context.terminals.settings
    options = {key: keys.raw(key) for key in _CASE_KEYS if keys.has(key)}
    study = load_study(keys.file("study", context.folder), options.get("scenario"))
    placed, band = study.find("relay", keys.text("relay"), study.relays), context.expected_time()
    if not (keys.has("fault") and keys.has("at")):
        raise keys.error('needs the fault and its place, such as fault = "AG" and at = "L1:0.5".')
    cleared = context.expected_time(key="cleared") if keys.has("cleared") else None
    trips = keys.quantity("trips", "number") if keys.has("trips") else None
    duration = keys.quantity("duration", "time", (time_allowed(band) if band else _UNTRIPPED) + _AFTERWARDS)
    contacts = (TRIP, *(f"{each.name}.close" for each in settings.find_all("reclosing")))
    study, case = load_case(study, None, options | {"time": _INCEPTION, "duration": _INCEPTION + duration})
    own = {placed.id: {**settings.document, "model": settings.model}}
    case = replace(case, settings=own, set={f"{placed.id}.trip.equation": "false"})
    # A real relay decides on any of its passes, so its time moves by up to one from shot to shot.
    jitter = 1.01 / terminals.program.sampling.pass_rate

    def events(command: Command) -> Sequence[TripEvent | CloseEvent]:
        if command.contact == TRIP:
            return [TripEvent(breaker=name, time=command.time) for name in placed.breakers]
        closing = {name: study.breakers[name].closing for name in own_breakers(study, placed.id)}
        return [CloseEvent(breaker=name, time=command.time + lag) for name, lag in closing.items()]

    @cache
    def simulated(commands: tuple[Command, ...]) -> Round:
        loop = loop_for(study, replace(case, events=tuple(each for one in commands for each in events(one))))
        loop.run(None)
        device = loop.devices[placed.id]
        lead_in = device.lead_in()
        # Until a breaker opens in the waveforms, it is the test set that must end the current.
        waveforms = as_waveforms(device.program, lead_in, device.blocks(), None if commands else Trigger(TRIP))
        name = f"{context.name}, after {len(commands)} operations"
        shot = Shot(name, terminals.frequency, (), waveforms, contacts, context.rest)
        return Round(shot, len(lead_in) / waveforms.rate, list(loop.clearance.fed_periods()))

    def assess(last: Round, measurement: Measurement, commands: tuple[Command, ...], rounds: int) -> list[Check]:
        began, ended = last.faulted[0] if last.faulted else (_INCEPTION, None)
        story = ", ".join(f"{each.contact} at {each.time - began:.4f} s" for each in commands) or "no operation"
        first = time_check("trip", measurement, TRIP, band, last.lead_in + began)
        checks = [replace(first, note=first.note or f"{story}; settled in round {rounds}")]
        if keys.has("cleared"):
            lasted = None if ended is None else ended - began
            checks.append(Check("fault cleared", "s", cleared, lasted, "simulated from the measured trip"))
        if trips is not None:
            count = sum(each.contact == TRIP for each in commands)
            checks.append(Check("trips", "", Band(trips, trips, trips, "exactly (the plan's)"), count))
        return checks

    def run(session: Session) -> list[Check]:
        commands: tuple[Command, ...] = ()
        for rounds in range(1, _MOST_ROUNDS + 1):
            this = simulated(commands)
            measurement = session.play(this.shot)
            closings = (each for each in measurement.changes if each.closed)
            seen = tuple(Command(max(each.time - this.lead_in, 0), each.contact) for each in closings)
            agreed = _agreeing(commands, seen, jitter + measurement.timer_step)
            if agreed == len(commands) == len(seen):
                return assess(this, measurement, seen, rounds)
            commands = (*commands[:agreed], *seen[agreed : agreed + 1])
        return [Check("trip", "s", band, None, f"the times had not settled in {_MOST_ROUNDS} rounds", spoilt=True)]

    return Procedure(lambda _: [simulated(()).shot], run, files=study.files)


def _agreeing(assumed: tuple[Command, ...], seen: tuple[Command, ...], slack: float) -> int:
    for count, (first, second) in enumerate(zip(assumed, seen, strict=False)):
        if first.contact != second.contact or abs(first.time - second.time) > slack:
            return count
    return min(len(assumed), len(seen))
