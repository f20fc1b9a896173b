"""The six fault loops, worked out once a pass for all zones."""

from relaysim.base.phasors import TURN_120, TURN_240
from relaysim.elements.declaration import Function, Setting, constant
from relaysim.elements.distance import cvt
from relaysim.elements.distance.open_pole import open_poles
from relaysim.elements.wiring import Wiring
from relaysim.lanes import Flag, Phasor, Real, Row, Slots, maximum, row, where
from relaysim.measurement.memory import VoltageMemory
from relaysim.measurement.phasors import Sequence, squared, unit_phasor, within

DISTANCE = Function(
    "Common to all distance zones",
    (
        Setting("memory", "time", "How long the stored voltage polarises", "10 cycles", aliases=("memory_duration",)),
        constant("memory_level", "voltage", "The memory takes over when V1 falls under this", "0.8 pu"),
        constant("memory_arming", "time", "How long V1 must have been healthy first", "5 cycles"),
        constant("memory_age", "time", "Age of the voltage that is stored", "2 cycles"),
        constant("usable_voltage", "voltage", "With less V1 than this the memory stays in use", "0.1 pu"),
        constant("fault_type_limit", "angle", "A ground loop needs I0 and its own I2 this close", 50),
        constant("ground_restraint", "number", "Share of I1 taken off 3I0 for ground supervision", 0.05),
        constant(
            "loop_selection",
            "number",
            "A quad's phase loop needs this share of the largest loop current",
            0.7,
            "keeps the loops beside a phase-to-phase fault from overreaching",
        ),
        *cvt.SETTINGS,
    ),
)


class Loops(Slots):
    """Index 0 is the loop AB or AG, 1 is BC or BG, and 2 is CA or CG."""

    currents: Row[Phasor]
    voltages: Row[Phasor]
    current_sequence: Sequence
    voltage_sequence: Sequence
    memory: VoltageMemory
    fault_type_limit: Phasor
    ground_restraint: Real
    loop_selection: Real
    cutoff: Real

    phase_currents: Row[Phasor] = row(3)
    phase_voltages: Row[Phasor] = row(3)
    phase_polarizing: Row[Phasor] = row(3)
    phase_levels: Row[Real] = row(3)  # for current supervision
    least_selected: Real  # of those levels
    ground_polarizing: Row[Phasor] = row(3)
    negative: Row[Phasor] = row(3)  # I2, referred to each phase
    ground_level: Real
    selected: Row[Flag] = row(3)  # the fault-type check: in a fault from one phase to ground, its I2 lies along I0
    lacks_negative: Flag  # I2 is too small to have an angle, so the checks on it are dropped
    pole_open: Flag


def measure_loops(loops: Loops) -> None:
    memorised, sequence = loops.memory.polarizing, loops.current_sequence
    loops.ground_polarizing[0] = memorised
    loops.ground_polarizing[1], loops.ground_polarizing[2] = memorised * TURN_240, memorised * TURN_120
    loops.negative[0] = sequence.negative
    loops.negative[1], loops.negative[2] = sequence.negative * TURN_120, sequence.negative * TURN_240
    loops.ground_level = 3 * abs(sequence.zero) - loops.ground_restraint * abs(sequence.positive)
    loops.lacks_negative = squared(sequence.negative) < loops.cutoff * loops.cutoff
    for phase in range(3):
        lagging = phase + 1 if phase < 2 else 0
        current = loops.phase_currents[phase] = loops.currents[phase] - loops.currents[lagging]
        loops.phase_voltages[phase] = loops.voltages[phase] - loops.voltages[lagging]
        loops.phase_polarizing[phase] = loops.ground_polarizing[phase] - loops.ground_polarizing[lagging]
        loops.phase_levels[phase] = abs(current) * 3**-0.5
        aligned = within(sequence.zero, loops.negative[phase], loops.fault_type_limit)
        loops.selected[phase] = aligned | loops.lacks_negative
    largest = maximum(maximum(loops.phase_levels[0], loops.phase_levels[1]), loops.phase_levels[2])
    loops.least_selected = loops.loop_selection * largest


class OpenPoleLoops(Slots):
    loops: Loops
    poles: Row[Flag]


def adapt_to_open_pole(block: OpenPoleLoops) -> None:
    """The loops through an open pole measure nothing, and the load's own I0 and I2 spoil the fault-type check."""
    loops, poles = block.loops, block.poles
    loops.pole_open = poles[0] | poles[1] | poles[2]
    for phase in range(3):
        loops.selected[phase] = (loops.selected[phase] | loops.pole_open) & ~poles[phase]
        loops.phase_levels[phase] = where(poles[phase] | poles[(phase + 1) % 3], 0, loops.phase_levels[phase])


def loops_of(wiring: Wiring) -> Loops:
    def make() -> Loops:
        currents, voltages = wiring.currents(), wiring.voltages()
        values = wiring.table("distance")
        memory = wiring.memory(
            wiring.sequence("V").slot("positive"),
            healthy=values["memory_level"],
            usable=values["usable_voltage"],
            arming=values["memory_arming"],
            duration=values["memory"],
            age=values["memory_age"],
        )
        wiring.show("V1.polarizing", memory.slot("polarizing"))
        loops = wiring.assembly.decide(
            measure_loops,
            Loops,
            currents=currents,
            voltages=voltages,
            current_sequence=wiring.sequence("I"),
            voltage_sequence=wiring.sequence("V"),
            memory=memory,
            fault_type_limit=unit_phasor(values["fault_type_limit"]),
            ground_restraint=values["ground_restraint"],
            loop_selection=values["loop_selection"],
            cutoff=wiring.table("measurement")["cutoff"],
        )
        if poles := open_poles(wiring):
            wiring.assembly.decide(adapt_to_open_pole, OpenPoleLoops, loops=loops, poles=poles)
        wiring.show("distance.selected", loops.selected, wiring.phases)
        return loops

    return wiring.once("loops", make)
