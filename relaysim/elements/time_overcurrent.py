"""Inverse-time overcurrent (51): operates when the integral of dt / t(M) reaches one."""

from collections.abc import Sequence

import numpy as np

from relaysim.base.standing import assumed
from relaysim.curves import equations
from relaysim.curves.catalog import ALL_CURVES
from relaysim.curves.curve import Equation
from relaysim.elements.currents import Measured
from relaysim.elements.curve_modifiers import MODIFIERS
from relaysim.elements.declaration import Function, Setting, constant, extra
from relaysim.elements.detector import Stage, pick_up
from relaysim.elements.level import dropout_ratio
from relaysim.elements.overcurrent_stage import (
    PICKUP,
    overcurrent_function,
    overcurrent_stage,
    shared_settings,
    supervision,
)
from relaysim.elements.values import Values
from relaysim.elements.voltage_restraint import RESTRAINT_SETTINGS, restrained_pickups
from relaysim.elements.wiring import Wiring
from relaysim.lanes import Real, Row, Slots, Table, any_lane, interpolate, maximum, minimum, row, sqrt, where

# Every curve, formula or user's table alike, reaches the kernel as the share of its time that one pass uses up.
# The operate table is even in the fourth root of M, which is fine near pickup and still reaches M = 2401.
_OPERATE_STEPS = 512
_OPERATE_MULTIPLES = (1 + np.arange(6 * _OPERATE_STEPS + 1) / _OPERATE_STEPS) ** 4
_RESET_STEPS = 256
_RESET_MULTIPLES = np.arange(_RESET_STEPS + 1) / _RESET_STEPS
_SHORTEST_TIME = 1e-12
_ROUNDING = 1e-4  # of a pass

CURVE_SETTINGS = (
    Setting("curve", "curve", "A curve of the relay, or one under [curves]"),
    Setting(
        "dial",
        "number",
        "Time dial or multiplier",
        aliases=("multiplier", "td_multiplier", "time_multiplier", "time_dial", "tms"),
    ),
    Setting(
        "reset",
        "choice",
        "How the integral runs down below pickup; timed is the curve's own way",
        "instantaneous",
        ("instantaneous", "timed", "linear", "disc"),
    ),
    Setting("reset_time", "time", "From full to empty, at dial 1 and no current; overrides the curve's", None),
    constant("flat_above", "number", "Multiple of pickup above which the time stays the same", None, positive=True),
    constant("allowance", "time", "Taken off inverse times, for the filter's delay", "0.6 cycles", "centres the error"),
    extra("reset_delay", "time", "Under pickup for this long before the integral starts to reset", 0),
    extra("table_reset", "time", "The linear reset of a curve under [curves], from full to empty at dial 1"),
    *MODIFIERS,
)


class InverseTime(Slots):
    stage: Stage
    count: int
    levels: Row[Real]
    pickups: Row[Real]
    dropout: Real  # as a multiple
    operate_rates: Table
    reset_rates: Table
    allowance: Real  # in passes
    reset_delay: Real  # in passes
    idle: Row[Real] = row(3)  # passes since it last timed
    integral: Row[Real] = row(3)


def integrate(block: InverseTime) -> None:
    stage = block.stage
    for phase in range(block.count):
        level, pickup, was_timing = block.levels[phase], block.pickups[phase], stage.pickup[phase]
        timing = pick_up(stage, phase, level > where(was_timing, pickup * block.dropout, pickup))
        integral = block.integral[phase]
        operate = stage.operate[phase] & timing
        if any_lane(timing & ~operate):
            rate = interpolate(block.operate_rates, (sqrt(sqrt(level / pickup)) - 1) * _OPERATE_STEPS)
            integral = where(timing & was_timing, integral + rate, integral)
            operate = operate | (timing & (integral + rate * block.allowance >= 1))
            integral = where(operate, 1, integral)
            block.idle[phase] = where(timing, 0, block.idle[phase])
        if any_lane(~timing & (integral > 0)):
            # A blocked element resets as if it had no current.
            multiple = where(stage.permit[phase], minimum(level / pickup, 1), 0)
            run_down = maximum(integral - interpolate(block.reset_rates, multiple * _RESET_STEPS), 0)
            block.idle[phase] = where(~timing & (integral > 0), block.idle[phase] + 1, block.idle[phase])
            integral = where(timing | (block.idle[phase] <= block.reset_delay), integral, run_down)
        block.integral[phase], stage.operate[phase] = integral, operate


def reset_equation(values: Values) -> Equation | None:
    """The reset that the settings ask for. None is instantaneous."""
    kind, curve = values["reset"], values["curve"]
    if kind == "instantaneous":
        return None
    if (seconds := values["reset_time"]) is not None:
        if kind == "disc":
            return Equation(equations.disc_reset, (seconds, 2), assumed("set by the user"))
        return Equation(equations.definite, (seconds,), assumed("set by the user"))
    if curve.family == "user" and values["table_reset"] is not None:
        basis = values.entries["table_reset"].setting.basis or assumed("set by the user")
        return Equation(equations.definite, (values["table_reset"],), basis)
    offers_any_curve = not values.entries["reset_time"].setting.fixed
    namesakes = [other for other in ALL_CURVES if offers_any_curve and other.formula == curve.formula]
    for reset in (other.reset for other in [curve, *namesakes]):
        if reset and (kind == "timed" or (kind == "linear") == (reset.form is equations.definite)):
            return reset
    mend = "Add reset_time, the seconds from full to empty at dial 1" if offers_any_curve else "Choose another reset"
    if curve.family == "user" and kind == "timed":
        mend = "Give it points under a multiple of 1, each with its seconds from full to empty"
    raise values.error(f'reset = "{kind}": the curve "{curve.name}" has no such reset. {mend}.')


def add_inverse_time(
    wiring: Wiring,
    values: Values,
    measured: Measured,
    stage: Stage,
    levels: Row[Real],
    pickups: Row[Real] | Sequence[float],
) -> None:
    curve, dial, pass_rate = values["curve"], values["dial"], wiring.sampling.pass_rate
    if fault := curve.dial_fault(dial):
        raise values.error(f"dial = {dial:g} {fault}")
    # Just above 1, so that curves with a finite time at pickup keep it.
    multiples = np.maximum(_OPERATE_MULTIPLES, 1 + 1e-12) * curve.threshold
    if curve.threshold != 1:
        if isinstance(pickups, Row):
            raise values.error("has voltage_restraint, so its curve must start at the pickup.")
        pickups = [pickup * curve.threshold for pickup in pickups]
    times = curve.operate_times(multiples, dial, values["flat_above"])
    reset = reset_equation(values)
    reset_times = reset.times(np.maximum(_RESET_MULTIPLES, 1e-12), dial) if reset else np.zeros(2)
    # The security count and the filter delay the pickup; an inverse curve counts from the fault.
    if curve.is_definite:
        allowance = values["delay_allowance"] * pass_rate
    else:
        allowance = values["allowance"] * pass_rate + stage.security[0] - 1
    allowance += _ROUNDING
    block = wiring.assembly.decide(
        integrate,
        InverseTime,
        stage=stage,
        count=len(levels),
        levels=levels,
        pickups=pickups,
        dropout=dropout_ratio(values),
        operate_rates=1 / (np.maximum(times, _SHORTEST_TIME) * pass_rate),
        reset_rates=1 / np.maximum(reset_times * pass_rate, 1),
        allowance=allowance,
        reset_delay=wiring.passes(values["reset_delay"]),
    )
    wiring.show(f"{values.name}.progress", block.integral, measured.phases(wiring))
    wiring.publish_detector(
        values, block, levels=levels, thresholds=block.pickups, progress=block.integral, allowance=allowance
    )


def _build(measured: Measured, wiring: Wiring, values: Values) -> None:
    levels = measured.levels(wiring, values)
    stage = overcurrent_stage(wiring, values, measured, levels, supervision(wiring, values, measured))
    restrained = measured.letter == "P" and values["voltage_restraint"]
    pickups = restrained_pickups(wiring, values) if restrained else [values["pickup"]] * len(levels)
    add_inverse_time(wiring, values, measured, stage, levels, pickups)


def time_overcurrent(measured: Measured) -> Function:
    restraint = RESTRAINT_SETTINGS if measured.letter == "P" else ()
    settings = (PICKUP, *CURVE_SETTINGS, *restraint, *shared_settings(measured))
    return overcurrent_function(measured, "time", "time overcurrent", settings, _build)
