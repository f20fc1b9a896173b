"""What stands between a comparator and an element's outputs: its release, its security count and its timer."""

from relaysim.elements.declaration import Setting, constant, extra
from relaysim.elements.detector import Stage
from relaysim.elements.logic.equations import condition
from relaysim.elements.logic.gates import all_of, none_of
from relaysim.elements.values import Values
from relaysim.elements.wiring import Wiring
from relaysim.lanes import Flag, Row

DELAY = Setting("delay", "time", "From pickup to operation", 0, aliases=("pickup_delay", "operate_time"))
DELAY_ALLOWANCE = extra("delay_allowance", "time", "Taken off definite times, for the time that picking up takes", 0)

_CONTROLLERS = ("79", "cold_load")  # the tables that can hold other elements reset


def security(passes: int, reason: str = "") -> Setting:
    return constant("security", "number", "Passes in a row that must agree before it picks up", passes, reason)


def definite_delay(values: Values) -> float:
    return float(max(values["delay"] - values["delay_allowance"], 0))


def holding_operand(controller: str, element: str) -> str:
    return f"{controller}.blocks_{element.lower()}"


def released(wiring: Wiring, values: Values) -> Row[Flag]:
    """Set while the element's setting group is active, and nothing blocks it."""
    controllers = [name for name in wiring.scope.names() if name in _CONTROLLERS and name != values.name]
    holds = [wiring.operand(holding_operand(name, values.name)) for name in controllers]
    unblocked = none_of(wiring, [condition(wiring, values, "block"), *holds])
    return all_of(wiring, [wiring.active, unblocked, condition(wiring, values, "torque_control", wiring.always)])


def new_stage(
    wiring: Wiring,
    values: Values,
    phases: tuple[str, ...],
    *,
    delay: float = 0.0,
    permit: Row[Flag] | None = None,
    hold: Row[Flag] | None = None,
    least_security: int = 1,
) -> Stage:
    permit = all_of(wiring, [permit or wiring.always, released(wiring, values)])
    outputs = wiring.new_outputs(values, phases)
    return wiring.assembly.tile.new(
        Stage,
        permit=permit,
        hold=hold or wiring.never,
        security=max(round(values["security"]), least_security),
        delay=wiring.passes(delay),
        pickup=outputs.pickup,
        operate=outputs.operate,
    )
