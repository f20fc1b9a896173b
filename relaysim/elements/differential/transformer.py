"""Transformer differential: percent-restrained (87T) and unrestrained (87H). Currents are per unit of tap."""

from relaysim.elements.declaration import CONTROL, Function, Setting
from relaysim.elements.differential.comparison import PHASE_DIFFERENTIAL, add_comparison
from relaysim.elements.differential.harmonics import HARMONIC_SETTINGS, harmonic_restraint
from relaysim.elements.differential.windings import Balance, windings_of
from relaysim.elements.level import DROPOUT, dropout_ratio
from relaysim.elements.stage import new_stage, security
from relaysim.elements.values import Values
from relaysim.elements.wiring import Wiring
from relaysim.lanes import Flag, Real, Row, Slots, kernel, maximum, minimum, row, where

# Each restraint as weights on the sum of the windings' magnitudes and on the largest of them.
_RESTRAINTS = {"average": (0.5, 0), "smaller": (1, -1), "largest": (0, 1), "sum": (1, 0)}


@kernel
def percent_threshold(
    restraint: Real, pickup: Real, slope1: Real, breakpoint1: Real, slope2: Real, breakpoint2: Real, slope3: Real
) -> Real:
    """The differential current that operates: three slopes joined end to end from the origin, and at least `pickup`."""
    first, second = minimum(restraint, breakpoint1), minimum(restraint, breakpoint2)
    return maximum(pickup, slope1 * first + slope2 * (second - first) + slope3 * (restraint - second))


class PercentSlope(Slots):
    balance: Balance
    on_total: Real
    on_largest: Real
    capped: Flag  # at the largest: of three windings, the other two together may carry more
    pickup: Real
    slope1: Real
    breakpoint1: Real
    slope2: Real
    breakpoint2: Real
    slope3: Real
    through: Row[Real] = row(3)
    restraint: Row[Real] = row(3)
    threshold: Row[Real] = row(3)


def restrain_by_slopes(block: PercentSlope) -> None:
    for phase in range(3):
        total, largest = block.balance.total[phase], block.balance.largest[phase]
        restraint = total * block.on_total + largest * block.on_largest
        restraint = where(block.capped, minimum(restraint, largest), restraint)
        block.through[phase], block.restraint[phase] = total * 0.5, restraint
        block.threshold[phase] = percent_threshold(
            restraint, block.pickup, block.slope1, block.breakpoint1, block.slope2, block.breakpoint2, block.slope3
        )


def characteristic(values: Values) -> dict[str, float]:
    """The arguments of `percent_threshold`, after the restraint, for an 87T table."""
    count = int(values["slopes"])
    for number in range(count + 1, 4):
        if unused := [key for key in (f"slope{number}", f"breakpoint{number - 1}") if values.given(key)]:
            raise values.error(f"has {unused[0]}, but slopes = {count}. Remove one of them.")
    if count == 3 and values["breakpoint2"] < values["breakpoint1"]:
        raise values.error(f"breakpoint1 is above breakpoint2, which is {values['breakpoint2']:g} pu.")
    return {
        "pickup": values["pickup"],
        **{f"slope{number}": values[f"slope{min(number, count)}"] for number in (1, 2, 3)},
        "breakpoint1": values["breakpoint1"],
        "breakpoint2": max(values["breakpoint1"], values["breakpoint2"]),
    }


def _build_restrained(wiring: Wiring, values: Values) -> None:
    windings = windings_of(wiring, values)
    on_total, on_largest = _RESTRAINTS[values["restraint"]]
    block = wiring.assembly.measure(
        restrain_by_slopes,
        PercentSlope,
        balance=windings.balance,
        on_total=on_total,
        on_largest=on_largest,
        capped=values["restraint"] == "smaller",
        **characteristic(values),
    )
    wiring.show(f"{values.name}.restraint", block.restraint, wiring.phases)
    wiring.show(f"{values.name}.through", block.through, wiring.phases)
    restrained, reasons = harmonic_restraint(wiring, values, windings, block.threshold)
    stage, differential = new_stage(wiring, values, wiring.phases), windings.balance.differential
    dropout = dropout_ratio(values)
    add_comparison(
        wiring, values, stage, differential, block.threshold, dropout=dropout, restrained=restrained, reasons=reasons
    )


def _build_unrestrained(wiring: Wiring, values: Values) -> None:
    differential = windings_of(wiring, values).balance.differential
    threshold = wiring.assembly.tile.new_row(Real, [values["pickup"]] * 3)
    stage = new_stage(wiring, values, wiring.phases)
    add_comparison(wiring, values, stage, differential, threshold, dropout=dropout_ratio(values))


def _slope(number: int, default: float, meaning: str, *aliases: str) -> Setting:
    return Setting(f"slope{number}", "number", meaning, default, unit="%", aliases=aliases)


TRANSFORMER_DIFFERENTIAL = Function(
    "Transformer percent differential",
    (
        Setting(
            "pickup",
            "number",
            "The least differential current, per unit of tap",
            0.3,
            unit="pu",
            aliases=("minimum_operate",),
            positive=True,
        ),
        Setting("slopes", "choice", "How many slopes it has", "3", ("1", "2", "3")),
        _slope(1, 40, "From the origin", "slope", "percent_slope"),
        Setting("breakpoint1", "number", "Restraint at which the second slope starts", 2, unit="pu"),
        _slope(2, 60, "From the first breakpoint"),
        Setting("breakpoint2", "number", "Restraint at which the third slope starts", 5, unit="pu"),
        _slope(3, 120, "From the second breakpoint"),
        Setting(
            "restraint",
            "choice",
            "Of the currents in and out; average is half their sum",
            "average",
            tuple(_RESTRAINTS),
        ),
        *HARMONIC_SETTINGS,
        *CONTROL,
        DROPOUT,
        security(2, "rides a dip in the harmonic share while the filters fill"),
    ),
    _build_restrained,
    family="transformer differential",
    role="restrained",
    measures=PHASE_DIFFERENTIAL,
    locks_out=True,
)

UNRESTRAINED_DIFFERENTIAL = Function(
    "Transformer unrestrained differential",
    (
        Setting("pickup", "number", "Differential current, per unit of tap", unit="pu", positive=True),
        *CONTROL,
        DROPOUT,
        security(2),
    ),
    _build_unrestrained,
    family="transformer differential",
    role="unrestrained",
    measures=PHASE_DIFFERENTIAL,
    locks_out=True,
)
