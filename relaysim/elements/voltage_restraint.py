"""Voltage restraint: lowers each phase's overcurrent pickup as its voltage collapses."""

from relaysim.base.phasors import ROOT3
from relaysim.elements.declaration import extra
from relaysim.elements.values import Values
from relaysim.elements.wiring import Wiring
from relaysim.lanes import Real, Row, Slots, maximum, minimum, row
from relaysim.measurement.line_voltages import line_voltages

_LOW, _HIGH = 0.1, 0.9  # per unit: the ends of the straight line

RESTRAINT_SETTINGS = (
    extra("voltage_restraint", "switch", "Lowers the pickup of phase A with VAB, and so on", False, external=True),
    extra("restrained_share", "number", "Share of the pickup left at 0.1 pu; all of it is back at 0.9 pu", 0.1),
    extra("restrained_floor", "current", "Voltage restraint never takes the pickup under this", 0),
)


class Restraint(Slots):
    voltages: Row[Real]
    per_unit: Real  # of one volt
    pickup: Real
    share: Real
    floor: Real
    pickups: Row[Real] = row(3)


def restrain_pickups(block: Restraint) -> None:
    for phase in range(3):
        along = minimum(maximum((block.voltages[phase] * block.per_unit - _LOW) / (_HIGH - _LOW), 0), 1)
        block.pickups[phase] = maximum(block.pickup * (block.share + (1 - block.share) * along), block.floor)


def restrained_pickups(wiring: Wiring, values: Values) -> Row[Real]:
    pickups = wiring.assembly.measure(
        restrain_pickups,
        Restraint,
        voltages=wiring.front.magnitudes(line_voltages(wiring.assembly, wiring.voltages())),
        per_unit=1 / (ROOT3 * wiring.nominal_voltage()),
        pickup=values["pickup"],
        share=values["restrained_share"],
        floor=min(values["restrained_floor"], values["pickup"]),
    ).pickups
    wiring.show(f"{values.name}.threshold", pickups, wiring.phases)
    return pickups
