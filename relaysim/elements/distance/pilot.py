"""Pilot schemes (85): the two ends of a line tell each other what they see, over a channel of one bit."""

from relaysim.elements.declaration import CONTROL, Function, Setting, constant
from relaysim.elements.distance.zones import reverse_pickups, zone_pickups
from relaysim.elements.logic import gates
from relaysim.elements.logic.equations import condition, report
from relaysim.elements.logic.gates import Operand
from relaysim.elements.stage import released
from relaysim.elements.values import Values
from relaysim.elements.wiring import Wiring


def _zone(wiring: Wiring, values: Values, key: str, number: int) -> Operand:
    operand = zone_pickups(wiring, number) if values[key] is None else condition(wiring, values, key)
    if operand is None:
        raise values.error(f'needs zone {number}. Add [21P{number}] or [21G{number}], or say {key} = "..." here.')
    return operand


def _reverse(wiring: Wiring, values: Values, needed_for: str = "") -> Operand | None:
    operand = reverse_pickups(wiring) if values["reverse"] is None else condition(wiring, values, "reverse")
    if operand is None and needed_for:
        raise values.error(
            f'must see faults behind the relay for {needed_for}. Add a zone with direction = "reverse", '
            'or say reverse = "..." here.'
        )
    return operand


def _unless(wiring: Wiring, operand: Operand, *objections: Operand) -> Operand:
    return gates.all_of(wiring, [operand, gates.none_of(wiring, objections)])


def _reversal_guard(wiring: Wiring, values: Values, external: Operand) -> Operand:
    """As one end of a parallel line opens, the current turns round, and for a moment both ends look forwards."""
    guard = gates.timer(wiring, external, values["reversal_delay"], values["reversal_hold"])
    gates.drive(wiring, wiring.publish(f"{values.name}.reversal"), guard)
    return guard


def _echo(wiring: Wiring, values: Values, received: Operand, seen: Operand) -> Operand:
    """An end that sees nothing returns the permission, once, so that two such ends cannot keep each other keyed."""
    blind = _unless(wiring, received, gates.timer(wiring, seen, 0, values["echo_lockout"]))
    asked = gates.timer(wiring, blind, values["echo_delay"], values["echo_lockout"])
    echo = gates.timer(wiring, gates.rising(wiring, asked), 0, values["echo_duration"])
    gates.drive(wiring, wiring.publish(f"{values.name}.echo"), echo)
    return echo


def _scheme(wiring: Wiring, values: Values, received: Operand) -> tuple[Operand, Operand, Operand]:
    """What is sent, what picks up, and what trips."""
    if values["scheme"] == "DUTT":
        return _zone(wiring, values, "underreaching", 1), received, received
    forward = _zone(wiring, values, "overreaching", 2)
    if values["scheme"] == "PUTT":
        return _zone(wiring, values, "underreaching", 1), forward, gates.all_of(wiring, [forward, received])
    if values["scheme"] == "blocking":
        behind = _reverse(wiring, values, "a blocking scheme") or wiring.never
        guard = _reversal_guard(wiring, values, behind)
        waited = gates.timer(wiring, forward, values["coordination_delay"])
        return gates.any_of(wiring, [behind, guard]), forward, _unless(wiring, waited, received, guard)
    reverse = _reverse(wiring, values, "echo" if values["echo"] else "")
    # With no reverse zone, a permission that this end cannot confirm is the sign of a fault behind it.
    guard = _reversal_guard(wiring, values, reverse or _unless(wiring, received, forward))
    send = keyed = _unless(wiring, forward, guard)
    if values["echo"] and reverse:
        send = gates.any_of(wiring, [keyed, _echo(wiring, values, received, gates.any_of(wiring, [forward, reverse]))])
    return send, forward, gates.all_of(wiring, [keyed, received])


def _build(wiring: Wiring, values: Values) -> None:
    if values["echo"] and values["scheme"] != "POTT":
        raise values.error('has echo, which only scheme = "POTT" uses.')
    received = gates.timer(wiring, condition(wiring, values, "receive"), values["receive_delay"])
    gates.drive(wiring, wiring.publish(f"{values.name}.received"), received)
    free = released(wiring, values)
    send, pickup, operate = (gates.all_of(wiring, [each, free]) for each in _scheme(wiring, values, received))
    gates.drive(wiring, wiring.publish(f"{values.name}.send"), send)
    report(wiring, values, pickup, operate)


PILOT_SCHEME = Function(
    "Pilot scheme",
    (
        Setting(
            "scheme",
            "choice",
            "Direct or permissive underreaching transfer trip, permissive overreaching, or blocking",
            choices=("DUTT", "PUTT", "POTT", "blocking"),
            synonyms={"DCB": "blocking", "POR": "POTT", "PUR": "PUTT"},
        ),
        Setting("receive", "logic", "The signal from the other end, usually a name under [inputs]"),
        Setting("receive_delay", "time", "How long that signal must last to count", 0),
        Setting("underreaching", "logic", "What sends in DUTT and PUTT; by default the pickup of zone 1", None),
        Setting("overreaching", "logic", "What sees the whole line; by default the pickup of zone 2", None),
        Setting("reverse", "logic", "What sees faults behind; by default the pickup of every reverse zone", None),
        Setting("coordination_delay", "time", "How long a blocking scheme waits for the block", "25 ms"),
        Setting("reversal_delay", "time", "A fault behind for this long sets the current-reversal guard", "20 ms"),
        Setting("reversal_hold", "time", "How long that guard outlasts the fault behind", "90 ms"),
        Setting("echo", "switch", "Whether POTT returns a permission when this end sees no fault", False),
        Setting("echo_delay", "time", "Gives the reverse zones time to forbid the echo", "30 ms"),
        Setting("echo_duration", "time", "Length of the echo", "100 ms"),
        constant("echo_lockout", "time", "No echo for this long after a fault was seen, or the last request", "250 ms"),
        *CONTROL,
    ),
    _build,
    family="pilot",
)
