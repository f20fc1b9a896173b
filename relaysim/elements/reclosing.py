"""Automatic reclosing (79). Step 1 lasts until the first reclose, step 2 until the second, and so on."""

from typing import Literal

from relaysim.elements.breaker_state import BREAKER_SETTINGS, closed_poles, listed_elements
from relaysim.elements.declaration import Function, Offer, Setting, extra, lacking
from relaysim.elements.logic import gates
from relaysim.elements.logic.equations import condition
from relaysim.elements.logic.gates import Operand
from relaysim.elements.stage import holding_operand
from relaysim.elements.values import Values
from relaysim.elements.wiring import Wiring
from relaysim.lanes import Flag, Real, Row, Slots, flag, real, row, where

MOST_SHOTS = 5
_STEPS = range(1, MOST_SHOTS + 2)


class Recloser(Slots):
    initiate: Row[Flag]  # for each pole
    closed: Row[Flag]
    final: Row[Flag]  # locks out at once
    blocked: Row[Flag]  # a trip now locks out
    may_close: Row[Flag]
    faulted: Row[Flag]  # some element is timing towards a trip
    by_contact: Flag  # clear: the position is only inferred from the current
    shots: Real
    dead_times: Row[Real]  # this and the other times are in passes
    single_pole_dead_time: Real
    reset_time: Real
    breaker_time: Real
    longest_wait: Real

    was_initiated: Flag
    opening: Flag
    dead: Flag
    closing: Flag
    reclaiming: Flag
    locked: Flag
    poles: Row[Flag] = row(3)  # those that this shot has tripped
    timer: Real
    shot: Real  # close commands so far

    in_progress: Row[Flag]
    close: Row[Flag]
    lockout: Row[Flag]
    at_shot: Row[Row[Flag]]


def reclose(block: Recloser) -> None:
    opening, dead, closing, reclaiming = block.opening, block.dead, block.closing, block.reclaiming
    locked, timer, shot = block.locked, block.timer + 1, block.shot
    initiated = block.initiate[0] | block.initiate[1] | block.initiate[2]
    starts = initiated & ~block.was_initiated & ~(opening | dead | locked)
    block.was_initiated = initiated

    running, closed, tripped = starts | opening | dead | closing, flag(False), real(0.0)
    for pole in range(3):
        block.poles[pole] = (block.poles[pole] & running & ~starts) | (block.initiate[pole] & running)
        closed = closed | (block.closed[pole] & (block.poles[pole] | ~running))
        tripped = tripped + where(block.poles[pole], 1, 0)
    dead_time = where(tripped < 3, block.single_pole_dead_time, block.dead_times[0])
    for index in range(1, MOST_SHOTS):
        dead_time = where(shot >= index, block.dead_times[index], dead_time)

    late = timer > block.breaker_time
    locks = (
        block.final[0]
        | (running & block.blocked[0])
        | (starts & (shot >= block.shots))
        | (opening & closed & late)
        | (dead & (timer > dead_time + block.longest_wait))
        | (closing & ~closed & late & block.by_contact)
        | (~closed & where(running, starts & ~closing, block.by_contact))  # opened by something else
    )
    to_opening = starts | (dead & closed)
    to_dead = opening & ~closed
    to_closing = dead & ~closed & ~initiated & block.may_close[0] & (timer >= dead_time) & ~locks
    # Without a contact, an unloaded feeder looks open for good, so it is taken to have closed.
    to_reclaiming = closing & ~starts & (closed | late)
    waiting = (reclaiming | locked) & (block.faulted[0] | initiated | (locked & ~closed))
    timer = where(locks | to_opening | to_dead | to_closing | to_reclaiming | waiting, 0, timer)
    resets = (reclaiming | locked) & (timer >= block.reset_time)

    locked = block.locked = locks | (locked & ~resets)
    opening = block.opening = ~locked & (to_opening | (opening & ~to_dead))
    dead = block.dead = ~locked & (to_dead | (dead & ~to_opening & ~to_closing))
    closing = block.closing = ~locked & (to_closing | (closing & ~starts & ~to_reclaiming))
    reclaiming = block.reclaiming = ~locked & (to_reclaiming | (reclaiming & ~starts & ~resets))
    shot = block.shot = where(resets, 0, shot + where(to_closing, 1, 0))
    block.timer = timer
    for pole in range(3):
        block.in_progress[pole] = opening | dead | closing | reclaiming
        block.close[pole], block.lockout[pole] = closing, locked
        for index in range(MOST_SHOTS + 1):
            block.at_shot[index][pole] = abs(shot - index) < 0.5


def dead_times_of(values: Values) -> list[float]:
    """One for each shot, in seconds."""
    times = [values[f"dead_time{shot}"] for shot in range(1, MOST_SHOTS + 1)]
    given = [time for time in times if time is not None]
    if not given or None in times[: len(given)]:
        raise values.error(f"needs a value for dead_time{times.index(None) + 1}. Each shot has a dead time, in order.")
    for step in _STEPS[len(given) + 1 :]:
        for key in (f"disable{step}", f"lockout{step}"):
            if values.given(key):
                raise values.error(f"{key} is never reached: the last dead time leads to step {len(given) + 1}.")
    return given


def step_lists(values: Values, action: Literal["disable", "lockout"]) -> list[str]:
    """The lists of elements, as written, that some step holds reset or locks out on."""
    return [values[f"{action}{step}"] for step in _STEPS if values.given(f"{action}{step}")]


def _any_of_elements(wiring: Wiring, names: list[str], state: str) -> Operand:
    return gates.any_phase_of(wiring, [wiring.operand(f"{name}.{state}") for name in names]) if names else wiring.never


def _build(wiring: Wiring, values: Values) -> None:
    name, dead_times = values.name, dead_times_of(values)
    at_shot = [wiring.publish(f"{name}.shot{step - 1}") for step in _STEPS]
    tripping = [outputs.name for outputs in wiring.outputs.values() if outputs.trips]
    final = [condition(wiring, values, "lockout")]
    if "50BF" in wiring.scope.names():
        final.append(_any_of_elements(wiring, ["50BF"], "operate"))
    if values["initiate"] is None:
        lasting = [each for each in tripping if wiring.outputs[each].locks_out]
        final.append(_any_of_elements(wiring, lasting, "operate"))
    for step, active in zip(_STEPS, at_shot, strict=True):
        if listed := listed_elements(wiring, values, f"lockout{step}"):
            final.append(gates.all_of(wiring, [active, _any_of_elements(wiring, listed, "operate")]))
    outputs = wiring.new_outputs(values, ("",))
    block = wiring.assembly.decide(
        reclose,
        Recloser,
        initiate=gates.all_of(
            wiring, [condition(wiring, values, "initiate", wiring.operand("trip.operate")), wiring.active]
        ),
        closed=closed_poles(wiring, values),
        final=gates.any_of(wiring, final),
        blocked=condition(wiring, values, "block"),
        may_close=condition(wiring, values, "close_permit", wiring.always),
        faulted=_any_of_elements(wiring, tripping, "pickup"),
        by_contact=values["breaker_closed"] is not None,
        shots=len(dead_times),
        dead_times=[wiring.passes(time) for time in dead_times] + [0] * (MOST_SHOTS - len(dead_times)),
        single_pole_dead_time=wiring.passes(values.get("single_pole_dead_time", dead_times[0])),
        reset_time=wiring.passes(values["reset_time"]),
        breaker_time=wiring.passes(values["breaker_time"]),
        longest_wait=wiring.passes(values["close_wait"]),
        in_progress=outputs.pickup,
        close=outputs.operate,
        lockout=wiring.publish(f"{name}.lockout"),
        at_shot=at_shot,
    )
    gates.drive(wiring, wiring.publish(f"{name}.close"), outputs.operate)
    wiring.show(f"{name}.shots", block.slot("shot"))
    _disable_by_step(wiring, values, at_shot)


def _disable_by_step(wiring: Wiring, values: Values, at_shot: list[Operand]) -> None:
    steps: dict[str, list[int]] = {}
    for step in _STEPS:
        for element in listed_elements(wiring, values, f"disable{step}"):
            steps.setdefault(element, []).append(step)
    for element, own in steps.items():
        operand = holding_operand(values.name, element)
        gates.drive(wiring, wiring.publish(operand), gates.any_of(wiring, [at_shot[step - 1] for step in own]))
        if wiring.scope.group == 1:
            # The elements run first, so step 1 must hold before the recloser's first pass.
            for phase in range(3):
                wiring.operand(operand)[phase] = 1 in own


RECLOSING = Function(
    "Automatic reclosing",
    (
        *(
            Setting(
                f"dead_time{shot}",
                "time",
                f"From opening to close command {shot}",
                None,
                aliases=("dead_time",) if shot == 1 else (),
                positive=True,
            )
            for shot in range(1, MOST_SHOTS + 1)
        ),
        extra("single_pole_dead_time", "time", "Replaces dead_time1 after a single-pole trip", positive=True),
        Setting(
            "reset_time",
            "time",
            "Closed and with nothing picked up for this long, it starts afresh",
            "10 s",
            aliases=("reclaim_time",),
            positive=True,
        ),
        *(Setting(f"disable{step}", "text", f"Elements that are held reset in step {step}", None) for step in _STEPS),
        *(Setting(f"lockout{step}", "text", f"Elements whose trip locks out in step {step}", None) for step in _STEPS),
        Setting("initiate", "logic", "What starts a shot; by default the trip output", None),
        Setting("lockout", "logic", "Locks out at once", None),
        Setting("block", "logic", "While this is true, a trip or a shot under way locks out", None),
        Setting("close_permit", "logic", 'What a close command waits for, such as "25"', None),
        Setting("close_wait", "time", "How long after the dead time it waits before locking out", "10 s"),
        Setting(
            "breaker_time", "time", "A breaker that takes longer to open or close locks it out", "0.5 s", positive=True
        ),
        *BREAKER_SETTINGS,
    ),
    _build,
    after_trip=True,
    family="reclosing",
)


def at_most(shots: int) -> dict[str, Offer]:
    """The offers of a relay that has only so many shots."""
    beyond = range(shots + 1, MOST_SHOTS + 1)
    return {
        key: lacking() for shot in beyond for key in (f"dead_time{shot}", f"disable{shot + 1}", f"lockout{shot + 1}")
    }
