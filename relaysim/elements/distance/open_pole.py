"""Knows which pole of the breaker is open, during the dead time after a single-pole trip."""

from relaysim.elements.declaration import Function, Setting
from relaysim.elements.logic import gates
from relaysim.elements.logic.equations import condition, report
from relaysim.elements.logic.gates import Operand
from relaysim.elements.thresholds import exceeds
from relaysim.elements.values import Values
from relaysim.elements.wiring import Wiring
from relaysim.lanes import Flag, Row, Slots, row


class Poles(Slots):
    """Three separate conditions as the phases of one operand."""

    sources: Row[Row[Flag]]
    output: Row[Flag] = row(3)


def gather_poles(block: Poles) -> None:
    for phase in range(3):
        block.output[phase] = block.sources[phase][0]


def _on_every_phase(wiring: Wiring, operand: Operand) -> Operand:
    return gates.none_of(wiring, [gates.any_phase_of(wiring, [gates.none_of(wiring, [operand])])])


def _detect(wiring: Wiring) -> Operand:
    """Lack of current alone proves nothing: the healthy phase of an unloaded line has none either."""
    values, trip = wiring.table("open_pole"), wiring.operand("trip.operate")
    tripped = gates.timer(wiring, trip, 0, values["duration"])
    contacts = [condition(wiring, values, f"open_{phase.lower()}") for phase in wiring.phases]
    expected = gates.any_of(wiring, [tripped, wiring.assembly.decide(gather_poles, Poles, sources=contacts).output])
    flowing = exceeds(wiring, wiring.magnitudes(wiring.three("I")), values["current"])
    return gates.all_of(wiring, [expected, gates.none_of(wiring, [flowing, _on_every_phase(wiring, expected)])])


def open_poles(wiring: Wiring) -> Operand | None:
    """None on a relay that neither trips single poles nor has the detector enabled."""
    if "open_pole" in wiring.scope.names() or wiring.table("trip")["mode"] == "single-pole":
        return wiring.once("open poles", lambda: _detect(wiring))
    return None


def _build(wiring: Wiring, values: Values) -> None:
    poles = wiring.once("open poles", lambda: _detect(wiring))
    report(wiring, values, poles, poles, wiring.phases)


OPEN_POLE = Function(
    "Open pole detector",
    (
        Setting("current", "current", "An open pole carries less than this", "0.05 pu", positive=True),
        Setting("duration", "time", "How long after its trip a pole without current counts as open", "2 s"),
        *(Setting(f"open_{phase.lower()}", "logic", f"The breaker says pole {phase} is open", None) for phase in "ABC"),
    ),
    _build,
    family="open pole",
)
