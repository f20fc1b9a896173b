"""Breaker failure (50BF): current that goes on after a trip. It operates to trip the breakers around its own."""

from relaysim.elements.declaration import BLOCK, TORQUE_CONTROL, Function, Setting, extra
from relaysim.elements.level import DROPOUT, dropout_ratio
from relaysim.elements.logic import gates
from relaysim.elements.logic.equations import condition, report
from relaysim.elements.stage import released
from relaysim.elements.thresholds import at_least, exceeds
from relaysim.elements.values import Values
from relaysim.elements.wiring import Wiring


def _build(wiring: Wiring, values: Values) -> None:
    if values["retrip_delay"] > values["delay"]:
        raise values.error("retrip_delay is longer than delay, so the retrip would come after the backup trip.")
    currents, ratio = wiring.magnitudes(wiring.three("I")), dropout_ratio(values)
    wiring.show(f"{values.name}.level", currents, wiring.phases)
    evidence = [exceeds(wiring, currents, values["pickup"], ratio), condition(wiring, values, "breaker_closed")]
    if values["neutral_pickup"] is not None:
        residual = wiring.front.magnitudes(wiring.sequence("I").slot("zero"), 3)
        # With one pole open, load alone gives a residual current.
        three_pole = at_least(wiring, _initiated(wiring, values), 3)
        evidence.append(gates.all_of(wiring, [exceeds(wiring, residual, values["neutral_pickup"], ratio), three_pole]))
    still_closed = gates.all_of(wiring, [gates.any_of(wiring, evidence), released(wiring, values)])
    timing = gates.all_of(wiring, [_initiated(wiring, values), still_closed])
    if values["seal_in"]:
        timing = gates.latch(wiring, timing, gates.none_of(wiring, [still_closed]))
    retrip = gates.timer(wiring, timing, values["retrip_delay"])
    gates.drive(wiring, wiring.publish(f"{values.name}.retrip", wiring.phases), retrip)
    report(wiring, values, timing, gates.timer(wiring, timing, values["delay"]), wiring.phases)


def _initiated(wiring: Wiring, values: Values) -> gates.Operand:
    return condition(wiring, values, "initiate", wiring.operand("trip.operate"))


BREAKER_FAILURE = Function(
    "Breaker failure",
    (
        Setting("pickup", "current", "A phase that carries more has not opened", positive=True, aliases=("current",)),
        Setting("delay", "time", "From the trip to the backup trip", positive=True),
        Setting("retrip_delay", "time", "From the trip to the retrip operand", 0),
        extra("neutral_pickup", "current", "After a three-pole trip, a larger 3I0 also counts", positive=True),
        Setting("initiate", "logic", "What starts it; by default the trip output, pole by pole", None),
        Setting("breaker_closed", "logic", "While true, the breaker has not opened, whatever the current", None),
        Setting("seal_in", "switch", "Whether it times on when the initiation has gone", False),
        BLOCK,
        TORQUE_CONTROL,
        DROPOUT,
    ),
    _build,
    after_trip=True,
    family="breaker failure",
)
