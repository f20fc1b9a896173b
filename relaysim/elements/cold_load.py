"""Cold load: holds fast elements reset for a while after a feeder that was dead has been switched on."""

from relaysim.elements.breaker_state import BREAKER_SETTINGS, closed_poles, listed_elements
from relaysim.elements.declaration import Function, Setting
from relaysim.elements.logic import gates
from relaysim.elements.logic.equations import report
from relaysim.elements.stage import holding_operand
from relaysim.elements.values import Values
from relaysim.elements.wiring import Wiring


def _build(wiring: Wiring, values: Values) -> None:
    closed = gates.any_phase_of(wiring, [closed_poles(wiring, values)])
    # The open time between the shots of a reclosing sequence is no outage.
    dead = gates.none_of(wiring, [closed, wiring.operand("79.pickup")])
    armed = gates.timer(wiring, dead, values["outage"], values["duration"])
    active = gates.all_of(wiring, [armed, closed, wiring.active])
    report(wiring, values, active, active)
    for name in listed_elements(wiring, values, "blocks"):
        gates.drive(wiring, wiring.publish(holding_operand(values.name, name)), armed)


COLD_LOAD = Function(
    "Cold load",
    (
        Setting("duration", "time", "How long after closing the elements are held", aliases=("cold_load_time",)),
        Setting("outage", "time", "How long the breaker must have been open", 0),
        Setting("blocks", "text", "The elements that it holds reset", "50P1, 50P2, 50N1, 50N2, 50G1, 50G2"),
        *BREAKER_SETTINGS,
    ),
    _build,
    family="cold load",
)
