"""Load encroachment: two wedges about the resistance axis, in which the positive-sequence impedance is load."""

from relaysim.elements.declaration import BLOCK, TORQUE_CONTROL, Function, Setting
from relaysim.elements.logic import gates
from relaysim.elements.logic.equations import report
from relaysim.elements.stage import DELAY, released
from relaysim.elements.values import Values
from relaysim.elements.wiring import Wiring
from relaysim.lanes import Flag, Phasor, Real, Row, Slots, conjugate, maximum, row
from relaysim.measurement.phasors import Sequence, squared, unit_phasor, within


class Impedance(Slots):
    currents: Sequence
    voltages: Sequence
    floor: Real  # of the current, squared
    resistance: Real
    reactance: Real


def measure_impedance(block: Impedance) -> None:
    current = block.currents.positive
    value = block.voltages.positive * conjugate(current) * (1 / maximum(squared(current), block.floor))
    block.resistance, block.reactance = value.real, value.imag


def positive_impedance(wiring: Wiring) -> Impedance:
    """V1 / I1. It fades to zero under the cut-off current."""

    def make() -> Impedance:
        floor = wiring.table("measurement")["cutoff"] ** 2
        block = wiring.assembly.measure(
            measure_impedance, Impedance, currents=wiring.sequence("I"), voltages=wiring.sequence("V"), floor=floor
        )
        for part in ("resistance", "reactance"):
            wiring.show(f"Z1.{part}", block.slot(part))
        return block

    return wiring.assembly.once("positive impedance", make)


class LoadRegion(Slots):
    impedance: Impedance
    reach: Real
    limit: Phasor
    minimum_voltage: Real
    inside: Row[Flag] = row(3)


def find_load(block: LoadRegion) -> None:
    current, voltage = block.impedance.currents.positive, block.impedance.voltages.positive
    inside = (abs(voltage) > block.minimum_voltage) & (abs(voltage) > block.reach * abs(current))
    inside = inside & (squared(current) > block.impedance.floor)
    inside = inside & (within(voltage, current, block.limit) | within(voltage, -current, block.limit))
    block.inside[0] = block.inside[1] = block.inside[2] = inside


def _build(wiring: Wiring, values: Values) -> None:
    region = wiring.assembly.decide(
        find_load,
        LoadRegion,
        impedance=positive_impedance(wiring),
        reach=values["reach"],
        limit=unit_phasor(values["angle"]),
        minimum_voltage=values["minimum_voltage"],
    )
    pickup = gates.all_of(wiring, [region.inside, released(wiring, values)])
    report(wiring, values, pickup, gates.timer(wiring, pickup, values["delay"], values["reset_delay"]))


LOAD_ENCROACHMENT = Function(
    "Load encroachment",
    (
        Setting("reach", "impedance", "The least impedance of load", positive=True),
        Setting("angle", "angle", "The largest angle of load, in either direction of flow", 30, positive=True),
        Setting("minimum_voltage", "voltage", "With less V1 it is a fault", "0.25 pu", aliases=("min_volt",)),
        DELAY,
        Setting("reset_delay", "time", "From leaving the load region until it resets", 0),
        BLOCK,
        TORQUE_CONTROL,
    ),
    _build,
    family="load encroachment",
)
