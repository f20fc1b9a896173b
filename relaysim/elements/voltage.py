"""Undervoltage (27P), and phase (59P), neutral (59N) and negative-sequence (59Q) overvoltage."""

from dataclasses import replace
from functools import partial

from relaysim.elements.declaration import CONTROL, Function, Setting, constant
from relaysim.elements.detector import Stage, pick_up
from relaysim.elements.families import Measurand
from relaysim.elements.level import DROPOUT, PHASES_REQUIRED, add_level, dropout_ratio
from relaysim.elements.stage import DELAY, DELAY_ALLOWANCE, definite_delay, new_stage, security
from relaysim.elements.thresholds import exceeds
from relaysim.elements.values import Values
from relaysim.elements.wiring import Wiring
from relaysim.lanes import Phasor, Real, Row, Slots, maximum, minimum, real, row, where
from relaysim.measurement.line_voltages import line_voltages

MODE = Setting(
    "mode",
    "choice",
    "Which voltages it measures; this table's volts and per-unit values are of the same kind",
    "phase to ground",
    ("phase to ground", "phase to phase"),
    carried=True,
)
_PICKUP = Setting("pickup", "voltage", "Voltage at which it picks up", positive=True, aliases=("start_voltage",))
_SHARED = (*CONTROL, security(1), DELAY_ALLOWANCE)


class InverseUndervoltage(Slots):
    """Operates after delay / (1 - V / pickup)."""

    stage: Stage
    levels: Row[Real]
    pickup: Real
    dropout: Real
    rate: Real  # the share of the time that one pass uses up, with no voltage
    phases_required: Real
    integral: Row[Real] = row(3)


def integrate_undervoltage(block: InverseUndervoltage) -> None:
    stage, timed = block.stage, real(0.0)
    for phase in range(3):
        level = block.levels[phase]
        timing = pick_up(stage, phase, level < where(stage.pickup[phase], block.dropout, block.pickup))
        integral = block.integral[phase] + maximum(1 - level / block.pickup, 0) * block.rate
        block.integral[phase] = where(timing, minimum(integral, 1), 0)
        timed = timed + where(block.integral[phase] >= 1, 1, 0)
    for phase in range(3):
        stage.operate[phase] = (block.integral[phase] >= 1) & (timed >= block.phases_required)


def chosen_voltages(wiring: Wiring, values: Values) -> tuple[Row[Phasor], tuple[str, ...]]:
    """The three voltages of the table's mode, and their names."""
    if values["mode"] == "phase to phase":
        names = ("AB", "BC", "CA") if wiring.phases[1] == "B" else ("CA", "BC", "AB")
        return line_voltages(wiring.assembly, wiring.voltages()), names
    if wiring.table("system")["vt_connection"] != "wye":
        raise values.error('measures to ground, which delta VTs cannot. Add mode = "phase to phase".')
    return wiring.voltages(), wiring.phases


def _phase_levels(wiring: Wiring, values: Values) -> tuple[Row[Real], tuple[str, ...]]:
    phasors, names = chosen_voltages(wiring, values)
    levels = wiring.front.magnitudes(phasors)
    wiring.show(f"{values.name}.level", levels, names)
    return levels, names


def _build_under(wiring: Wiring, values: Values) -> None:
    (levels, names), pickup, least = _phase_levels(wiring, values), values["pickup"], values["minimum_voltage"]
    if values["dropout"] < 1:
        raise values.error('dropout is under 1. Write a ratio such as 1.03, or "103 %".')
    if least >= pickup:
        raise values.error("minimum_voltage is not under the pickup, so it could never operate.")
    permit, dropout = exceeds(wiring, levels, least) if least else None, pickup * values["dropout"]
    if values["timing"] == "definite" or not values["delay"]:
        stage = new_stage(wiring, values, names, delay=definite_delay(values), permit=permit)
        add_level(wiring, values, stage, levels, dropout)
        return
    block = wiring.assembly.decide(
        integrate_undervoltage,
        InverseUndervoltage,
        stage=new_stage(wiring, values, names, permit=permit),
        levels=levels,
        pickup=pickup,
        dropout=dropout,
        rate=1 / (values["delay"] * wiring.sampling.pass_rate),
        phases_required=values.phases_required,
    )
    wiring.show(f"{values.name}.progress", block.integral, names)
    wiring.publish_detector(values, block, levels=levels, thresholds=block.slot("pickup"), progress=block.integral)


def _add_overvoltage(wiring: Wiring, values: Values, levels: Row[Real], names: tuple[str, ...]) -> None:
    stage = new_stage(wiring, values, names, delay=definite_delay(values))
    add_level(wiring, values, stage, levels, values["pickup"] * dropout_ratio(values))


def _build_over(wiring: Wiring, values: Values) -> None:
    _add_overvoltage(wiring, values, *_phase_levels(wiring, values))


def _build_sequence(component: str, wiring: Wiring, values: Values) -> None:
    if component == "zero":
        wiring.require_wye()
    scale = 3 if component == "zero" and values["quantity"] == "3V0" else 1
    level = wiring.front.magnitudes(wiring.sequence("V").slot(component), scale)
    wiring.show(f"{values.name}.level", level)
    _add_overvoltage(wiring, values, level, ("",))


UNDERVOLTAGE = Function(
    "Phase undervoltage",
    (
        _PICKUP,
        DELAY,
        Setting(
            "timing",
            "choice",
            "Inverse takes delay / (1 - V / pickup)",
            "definite",
            ("definite", "inverse"),
            aliases=("curve",),
            synonyms={"definite time": "definite", "inverse time": "inverse"},
        ),
        MODE,
        PHASES_REQUIRED,
        Setting("minimum_voltage", "voltage", "A phase under this is dead", 0, aliases=("minimum_operating_voltage",)),
        replace(DROPOUT, default=1.03),
        *_SHARED,
    ),
    _build_under,
    family="undervoltage",
    measures=Measurand("P", quantity="voltage"),
    sense=-1,
    locks_out=True,
    supervision=("minimum_voltage",),
)
OVERVOLTAGE = Function(
    "Phase overvoltage",
    (_PICKUP, DELAY, MODE, PHASES_REQUIRED, DROPOUT, *_SHARED),
    _build_over,
    family="overvoltage",
    measures=Measurand("P", quantity="voltage"),
    locks_out=True,
)
NEUTRAL_OVERVOLTAGE = Function(
    "Neutral overvoltage",
    (
        _PICKUP,
        DELAY,
        constant("quantity", "choice", "What the pickup is compared with", "3V0", choices=("3V0", "V0"), carried=True),
        DROPOUT,
        *_SHARED,
    ),
    partial(_build_sequence, "zero"),
    family="overvoltage",
    measures=Measurand("N", quantity="voltage"),
    locks_out=True,
)
NEGATIVE_OVERVOLTAGE = Function(
    "Negative-sequence overvoltage",
    (_PICKUP, DELAY, DROPOUT, *_SHARED),
    partial(_build_sequence, "negative"),
    family="overvoltage",
    measures=Measurand("Q", quantity="voltage"),
    locks_out=True,
)
