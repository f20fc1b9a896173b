"""Instantaneous and definite-time overcurrent (50) and directional overcurrent (67). Either may take a curve."""

from dataclasses import replace
from typing import Any

from relaysim.base.units import Ratings
from relaysim.elements import direction, earth_fault
from relaysim.elements.currents import Measured
from relaysim.elements.curve_modifiers import modified_curve
from relaysim.elements.declaration import CONTROL, Function, extra
from relaysim.elements.drop_off import DROP_OFF, add_gapped_level
from relaysim.elements.level import DROPOUT, PHASES_REQUIRED, add_level, dropout_ratio
from relaysim.elements.logic.gates import Operand, any_phase_of, none_of
from relaysim.elements.overcurrent_stage import (
    DIRECTION,
    PICKUP,
    overcurrent_function,
    overcurrent_stage,
    shared_settings,
    supervision,
)
from relaysim.elements.stage import DELAY, DELAY_ALLOWANCE, definite_delay, security
from relaysim.elements.thresholds import at_least, exceeds
from relaysim.elements.time_overcurrent import CURVE_SETTINGS, add_inverse_time
from relaysim.elements.values import Values
from relaysim.elements.voltage_restraint import RESTRAINT_SETTINGS, restrained_pickups
from relaysim.elements.wiring import Wiring
from relaysim.lanes import Real, Row

# A model lacks these unless it offers them.
_TIMING = (
    DELAY,
    DROP_OFF,
    *(
        replace(each, fixed=True, basis=None, default=None if each.key in ("curve", "dial") else each.default)
        for each in CURVE_SETTINGS
    ),
)
_MINIMUM_RESIDUAL = extra("minimum_residual", "voltage", "The least 3V0 that polarises; it replaces minimum_voltage")
_YIELDS_TO = extra("yields_to", "text", "The stage whose pickup stops this one's curve")


def _add_stage(
    wiring: Wiring, values: Values, measured: Measured, levels: Row[Real], permits: list[Operand], pickup: float
) -> None:
    restrained = "voltage_restraint" in values.entries and values["voltage_restraint"]
    if not values.given("curve"):
        if restrained:
            raise values.error("has voltage_restraint, which needs a curve.")
        if values.given("dial"):
            raise values.error("has a dial but no curve. Add the curve, or give a definite time as delay.")
        stage = overcurrent_stage(wiring, values, measured, levels, permits, definite_delay(values))
        if values["drop_off"]:
            add_gapped_level(wiring, values, stage, levels, pickup)
        else:
            add_level(wiring, values, stage, levels, pickup * dropout_ratio(values), pickup=pickup)
        return
    for key in ("delay", "drop_off"):
        if values.given(key) and values[key]:
            raise values.error(f"has both a curve and a {key}, which belongs to definite time. Remove one.")
    if values["dial"] is None:
        raise values.error("needs a value for dial, since it has a curve.")
    if (required := values.phases_required) > 1:
        permits = [*permits, at_least(wiring, exceeds(wiring, levels, pickup, dropout_ratio(values)), required)]
    stage = overcurrent_stage(wiring, values, measured, levels, permits)
    pickups = restrained_pickups(wiring, values) if restrained else [pickup] * len(levels)
    add_inverse_time(wiring, values, measured, stage, levels, pickups)


def _build(measured: Measured, wiring: Wiring, values: Values) -> None:
    levels = measured.levels(wiring, values)
    _add_stage(wiring, values, measured, levels, supervision(wiring, values, measured), values["pickup"])


def instantaneous_overcurrent(measured: Measured) -> Function:
    required = (PHASES_REQUIRED,) if measured.letter == "P" else ()
    settings = (PICKUP, *_TIMING, *required, *shared_settings(measured))
    return overcurrent_function(
        measured, "instantaneous", "instantaneous or definite-time overcurrent", settings, _build
    )


def _build_low_set(measured: Measured, wiring: Wiring, values: Values) -> None:
    if not values.given("curve") and not values.given("delay"):
        raise values.error("needs a value for curve and dial, or a definite time as delay.")
    levels, permits = measured.levels(wiring, values), supervision(wiring, values, measured)
    if values.given("curve") and values["yields_to"] in wiring.scope.names():
        started = wiring.operand(f"{values['yields_to']}.pickup")
        permits.append(none_of(wiring, [any_phase_of(wiring, [started])]))
    _add_stage(wiring, values, measured, levels, permits, values["pickup"])


def low_set_overcurrent(measured: Measured) -> Function:
    """A 51 that takes either a curve or a definite time."""
    restraint = RESTRAINT_SETTINGS if measured.letter == "P" else ()
    settings = (PICKUP, *_TIMING, _YIELDS_TO, *restraint, *shared_settings(measured))
    return overcurrent_function(measured, "time", "time overcurrent", settings, _build_low_set)


def _build_directional(measured: Measured, wiring: Wiring, values: Values) -> None:
    if earth_fault.has_criteria(values):
        _add_stage(wiring, values, measured, *earth_fault.criterion(wiring, values, measured))
    elif values["pickup"] is not None:
        permit = getattr(direction.direction_of(wiring, measured, values.name), values["direction"])
        _add_stage(wiring, values, measured, measured.levels(wiring, values), [permit], values["pickup"])
    elif values.given("delay") or values.given("curve") or (values.given("trip") and values["trip"]):
        raise values.error("has no pickup, so it only gives other elements their direction. Add a pickup to trip.")
    else:
        direction.direction_of(wiring, measured, values.name)


def _derive_directional(values: Values, ratings: Ratings) -> dict[str, Any]:
    derived = modified_curve(values, ratings)
    if "minimum_residual" in values.entries and values["minimum_residual"] is not None:
        derived["minimum_voltage"] = values["minimum_residual"] / 3
    return derived


def directional_overcurrent(measured: Measured) -> Function:
    unit = list(direction.PHASE_SETTINGS if measured.letter == "P" else direction.SEQUENCE_SETTINGS)
    if measured.letter in ("N", "SG"):
        unit.append(direction.POLARIZING)
    if measured.is_ground:
        unit.append(_MINIMUM_RESIDUAL)
    if measured.letter in ("N", "G"):
        unit += earth_fault.SETTINGS
    settings = (
        *unit,
        replace(PICKUP, default=None, meaning="Makes it an overcurrent stage too; without it, it never trips"),
        *_TIMING,
        replace(DIRECTION, default="forward", choices=("forward", "reverse"), meaning="Which faults the stage sees"),
        *measured.settings,
        *CONTROL,
        DROPOUT,
        security(1),
        DELAY_ALLOWANCE,
    )
    function = overcurrent_function(measured, "directional", "directional unit", settings, _build_directional)
    return replace(function, derive=_derive_directional, start_time="4 cycles")
