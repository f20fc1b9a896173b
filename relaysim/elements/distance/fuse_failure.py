"""VT fuse failure (60): the voltages say there is a fault, and the currents have not noticed."""

from relaysim.elements.declaration import BLOCK, TORQUE_CONTROL, Function, Setting, constant
from relaysim.elements.detector import Stage, pick_up, timed_out
from relaysim.elements.phase_selection import CurrentChange, current_change
from relaysim.elements.stage import new_stage, security
from relaysim.elements.values import Values
from relaysim.elements.wiring import Wiring
from relaysim.lanes import Flag, Real, Row, Slots
from relaysim.measurement.phasors import Sequence


class FuseCheck(Slots):
    stage: Stage
    currents: Sequence
    voltages: Sequence
    change: CurrentChange
    undervoltage: Real
    negative_voltage: Real
    disturbance: Real
    unbalance: Real
    minimum_current: Real
    explained: Row[Flag]  # the currents changed too, so this dip is real for as long as it lasts


def check_fuses(block: FuseCheck) -> None:
    stage, currents = block.stage, block.currents
    load, unbalanced = abs(currents.positive), abs(block.voltages.negative) > block.negative_voltage
    low = abs(block.voltages.positive) < block.undervoltage
    standing = block.disturbance + block.unbalance * load
    disturbed = (block.change.largest > block.disturbance) | (abs(currents.negative) + abs(currents.zero) > standing)
    block.explained[0] = disturbed | (block.explained[0] & (low | unbalanced))
    # Without current, three missing voltages are a dead line.
    suspect = unbalanced | (low & (load > block.minimum_current))
    pick_up(stage, 0, suspect & (stage.operate[0] | ~block.explained[0]))
    stage.operate[0] = timed_out(stage, 0)


def _build(wiring: Wiring, values: Values) -> None:
    wiring.nominal_voltage()
    levels = ("undervoltage", "negative_voltage", "disturbance", "unbalance", "minimum_current")
    block = wiring.assembly.decide(
        check_fuses,
        FuseCheck,
        currents=wiring.sequence("I"),
        voltages=wiring.sequence("V"),
        change=current_change(wiring),
        stage=new_stage(wiring, values, ("",), delay=values["delay"]),
        explained=wiring.publish(f"{values.name}.disturbed"),
        **{key: values[key] for key in levels},
    )
    wiring.publish_detector(values, block)


FUSE_FAILURE = Function(
    "VT fuse failure",
    (
        Setting("undervoltage", "voltage", "V1 under this is suspect", "0.8 pu", positive=True),
        Setting("negative_voltage", "voltage", "V2 above this is suspect", "0.1 pu", positive=True),
        Setting("disturbance", "current", "A change of current this large means a fault", "0.05 pu", positive=True),
        Setting("minimum_current", "current", "With less I1, a loss of all voltages is a dead line", "0.05 pu"),
        Setting("delay", "time", "It blocks from pickup; after this long a fault no longer resets it", "3 cycles"),
        constant("unbalance", "number", "Share of I1 that I2 and I0 may add up to in load", 0.1),
        BLOCK,
        TORQUE_CONTROL,
        security(1),
    ),
    _build,
    family="fuse failure",
)
