"""What every overcurrent element shares: its pickup, and its directional and harmonic control."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from relaysim.elements import direction
from relaysim.elements.currents import Measured
from relaysim.elements.curve_modifiers import modified_curve
from relaysim.elements.declaration import CONTROL, Function, Setting
from relaysim.elements.detector import Stage
from relaysim.elements.families import Role
from relaysim.elements.inrush import SECOND_HARMONIC, free_of_inrush
from relaysim.elements.level import DROPOUT
from relaysim.elements.logic.gates import Operand, all_of
from relaysim.elements.stage import DELAY_ALLOWANCE, new_stage, security
from relaysim.elements.values import Values
from relaysim.elements.wiring import Wiring
from relaysim.lanes import Real, Row

PICKUP = Setting("pickup", "current", "Current at which it picks up", positive=True, aliases=("start_current",))
DIRECTION = Setting(
    "direction",
    "choice",
    "Which faults it sees; the 67 table of the same current sets the directional unit",
    "none",
    ("none", "forward", "reverse"),
    synonyms={"disabled": "none", "non-directional": "none"},
)

# The interruption detector needs a quarter of a cycle, and an angle needs as long to be worth believing.
_SETTLING_CYCLES = 0.25

_Build = Callable[[Measured, Wiring, Values], None]


def shared_settings(measured: Measured) -> tuple[Setting, ...]:
    """The settings of every overcurrent stage, after its own."""
    inrush = () if measured.letter == "Q" else (SECOND_HARMONIC,)
    return (DIRECTION, *measured.settings, *inrush, *CONTROL, DROPOUT, security(1), DELAY_ALLOWANCE)


def overcurrent_function(
    measured: Measured, role: Role, title: str, settings: tuple[Setting, ...], build: _Build
) -> Function:
    return Function(
        f"{measured.title} {title}",
        settings,
        partial(build, measured),
        measured.ct,
        derive=modified_curve,
        family="overcurrent",
        role=role,
        measures=measured,
    )


def supervision(wiring: Wiring, values: Values, measured: Measured) -> list[Operand]:
    """The directional and harmonic permits that a 50 or 51 table asks for."""
    permits = []
    if values["direction"] != "none":
        permits.append(getattr(direction.direction_of(wiring, measured), values["direction"]))
    if "second_harmonic" in values.entries and values["second_harmonic"] is not None:
        permits.append(free_of_inrush(wiring, measured.inputs(wiring), values["second_harmonic"]))
    return permits


def overcurrent_stage(
    wiring: Wiring,
    values: Values,
    measured: Measured,
    levels: Row[Real],
    permits: Sequence[Operand],
    delay: float = 0,
) -> Stage:
    phases = measured.phases(wiring)
    wiring.show(f"{values.name}.level", levels, phases)
    misled_by_opening = measured.is_derived or (values["direction"] != "none" and measured.letter == "P")
    settling = 1 + math.ceil(_SETTLING_CYCLES * wiring.sampling.passes_per_cycle)
    return new_stage(
        wiring,
        values,
        phases,
        delay=delay,
        permit=all_of(wiring, permits),
        hold=wiring.interrupting(measured.suffix) if misled_by_opening else None,
        least_security=settling if misled_by_opening or permits else 1,
    )
