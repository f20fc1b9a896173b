"""The trip output."""

from relaysim.elements import single_pole
from relaysim.elements.declaration import Function, Setting
from relaysim.elements.logic import gates
from relaysim.elements.logic.equations import condition
from relaysim.elements.thresholds import exceeds
from relaysim.elements.values import Values
from relaysim.elements.wiring import Wiring


def _build(wiring: Wiring, values: Values) -> None:
    if values["equation"] is None:
        tripping = [outputs for outputs in wiring.outputs.values() if outputs.trips]
        request = single_pole.operating(wiring, tripping)
    else:
        request = condition(wiring, values, "equation")
        named = {wiring.scope.resolve(term.name.partition(".")[0]) for term in values["equation"].operands()}
        tripping = [outputs for outputs in wiring.outputs.values() if outputs.name in named]
    by_pole = values["mode"] == "single-pole"
    if by_pole:
        request = single_pole.poles_to_trip(wiring, values, request, tripping)
    elif values["mode"] == "per-phase":
        by_pole, request = True, gates.any_of(wiring, [outputs.operate for outputs in tripping])
    held = [request]
    if values["seal_in"]:
        # One pass of the seal-in time goes on the edge itself.
        shortest = max(values["seal_in"] - 1 / wiring.sampling.pass_rate, 0)
        held.append(gates.timer(wiring, gates.rising(wiring, request, starts_clear=True), 0, shortest))
    if values["seal_in_current"] is not None:
        flowing = exceeds(wiring, wiring.magnitudes(wiring.three("I")), values["seal_in_current"])
        flowing = flowing if by_pole else gates.any_phase_of(wiring, [flowing])
        held.append(gates.latch(wiring, request, gates.none_of(wiring, [request, flowing])))
    gates.drive(wiring, wiring.publish("trip.operate", wiring.phases), gates.any_of(wiring, held))


TRIP_OUTPUT = Function(
    "The trip output",
    (
        Setting("equation", "logic", "What trips; by default every element that does not say trip = false", None),
        Setting("seal_in", "time", "The shortest trip", 0, aliases=("seal_in_time", "minimum_duration")),
        Setting("seal_in_current", "current", "Holds the trip until every phase is under this", None),
        *single_pole.SETTINGS,
    ),
    _build,
    family="trip",
)
