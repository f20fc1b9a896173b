"""The current unit in series with a high-impedance relay's varistor (87ZH), which speeds up heavy faults."""

from relaysim.elements.declaration import CONTROL, Function, Setting
from relaysim.elements.differential.high_impedance import resistor_voltages
from relaysim.elements.families import Measurand
from relaysim.elements.level import DROPOUT, add_level, dropout_ratio
from relaysim.elements.stage import new_stage, security
from relaysim.elements.values import Values
from relaysim.elements.wiring import Wiring
from relaysim.lanes import Real, Row, Slots
from relaysim.measurement.front_end import Filter


class VaristorCurrent(Slots):
    """100 A * (v / clamp)^slope, with the sign of v."""

    voltages: Row[Real]
    count: int
    slope: int
    clamp: Real
    samples: Row[Real]


def conduct(block: VaristorCurrent) -> None:
    for index in range(block.count):
        share = block.voltages[index] / block.clamp
        current = share * 100
        for _ in range(block.slope - 1):
            current = current * abs(share)
        block.samples[index] = current


def _build(wiring: Wiring, values: Values) -> None:
    if "87Z" not in wiring.scope.names():
        raise values.error("shares its circuit with the voltage unit. Add [87Z].")
    circuit, front, count = wiring.table("87Z"), wiring.front, wiring.sampling.samples_per_pass
    if circuit["input"] != "voltage":
        raise values.error('finds the varistor\'s current from its voltage, so [87Z] cannot have input = "current".')
    names = []
    for voltage in resistor_voltages(wiring, circuit):
        names.append(f"varistor of {voltage}, group {wiring.scope.group}")
        front.samples[names[-1]] = wiring.assembly.measure(
            conduct,
            VaristorCurrent,
            voltages=front.samples[voltage],
            count=count,
            slope=round(circuit["varistor_slope"]),
            clamp=circuit["varistor"],
            samples=wiring.assembly.tile.new_row(Real, count),
        ).samples
    levels = front.rms(tuple(names), front.phasors(tuple(names), Filter()))
    wiring.show(f"{values.name}.level", levels, wiring.phases)
    stage = new_stage(wiring, values, wiring.phases)
    add_level(wiring, values, stage, levels, values["pickup"] * dropout_ratio(values))


VARISTOR_CURRENT = Function(
    "Varistor current unit",
    (Setting("pickup", "current", "RMS current through the varistor", positive=True), *CONTROL, DROPOUT, security(1)),
    _build,
    family="varistor current",
    measures=Measurand("P"),
    locks_out=True,
)
