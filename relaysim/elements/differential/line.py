"""Line current differential (87L, 87LG) with the elliptical restraint of GE's L90, and its direct transfer trip.

Currents are per unit of the local CT's rating.
"""

from relaysim.elements.declaration import BLOCK, CONTROL, TRIP, Function, Setting, constant
from relaysim.elements.detector import Phrase, unless
from relaysim.elements.differential.comparison import PHASE_DIFFERENTIAL, add_comparison
from relaysim.elements.differential.line_ends import END_SETTINGS, LineEnds, line_ends
from relaysim.elements.families import Measurand
from relaysim.elements.logic import gates
from relaysim.elements.logic.equations import condition, report
from relaysim.elements.stage import DELAY, new_stage, security
from relaysim.elements.values import Values
from relaysim.elements.wiring import Wiring
from relaysim.lanes import Flag, Phasor, Real, Row, Slots, kernel, maximum, minimum, phasor, real, row, sqrt, where
from relaysim.measurement.phasors import squared

_BALANCED = 0.25  # the differential current of an external fault, before a CT saturates, over its through current


@kernel
def end_restraint(size_squared: Real, slope1: Real, slope2: Real, breakpoint: Real) -> Real:
    """One end's term: S1^2 |I|^2 up to the breakpoint, and S2^2 (|I|^2 - BP^2) + S1^2 BP^2 beyond."""
    below = minimum(size_squared, breakpoint * breakpoint)
    return slope1 * slope1 * below + slope2 * slope2 * (size_squared - below)


@kernel
def restraint_squared(end_terms: Real, ends: int, pickup: Real, adaptive: Real) -> Real:
    """Irest^2 = (4 / ends) (sum of the ends' terms) + 2 P^2 + sigma. The element operates on |sum of I|^2 above it.

    The L30 and L90 manuals give this for two ends under the breakpoint.
    """
    return end_terms * (4 / ends) + pickup * pickup * 2 + adaptive


@kernel
def two_ended(
    local: Phasor, remote: Phasor, pickup: Real, slope1: Real, slope2: Real, breakpoint: Real
) -> tuple[Real, Real]:
    """Iop^2 and Irest^2 for steady, clean currents."""
    terms = end_restraint(squared(local), slope1, slope2, breakpoint)
    terms = terms + end_restraint(squared(remote), slope1, slope2, breakpoint)
    return squared(local + remote), restraint_squared(terms, 2, pickup, 0.0)


class PhaseRestraint(Slots):
    ends: LineEnds
    zero_share: Real  # a third takes the zero sequence out of each end's currents
    pickup: Real
    slope1: Real
    slope2: Real
    breakpoint: Real
    misfit_weight: Real
    external_weight: Real
    external_level: Real
    external_passes: Real
    remaining: Row[Real] = row(3)  # passes of the raised weight
    differential: Row[Real] = row(3)
    through: Row[Real] = row(3)
    adaptive: Row[Real] = row(3)
    restraint: Row[Real] = row(3)
    external: Row[Flag] = row(3)


def restrain_phases(block: PhaseRestraint) -> None:
    ends = block.ends
    for phase in range(3):
        total, sizes, terms, misfit = phasor(0.0, 0.0), real(0.0), real(0.0), real(0.0)
        for end in range(ends.count):
            at = 3 * end
            residual = ends.currents[at] + ends.currents[at + 1] + ends.currents[at + 2]
            current = ends.currents[at + phase] - residual * block.zero_share
            total, sizes, misfit = total + current, sizes + abs(current), misfit + ends.misfits[at + phase]
            terms = terms + end_restraint(squared(current), block.slope1, block.slope2, block.breakpoint)
        differential, through = abs(total), sizes * 0.5
        passing = (through > block.external_level) & (differential < through * _BALANCED)
        block.remaining[phase] = where(passing, block.external_passes, maximum(block.remaining[phase] - 1, 0))
        block.external[phase] = block.remaining[phase] > 0
        adaptive = misfit * where(block.external[phase], block.external_weight, block.misfit_weight)
        block.differential[phase], block.through[phase], block.adaptive[phase] = differential, through, adaptive
        block.restraint[phase] = sqrt(restraint_squared(terms, ends.count, block.pickup, adaptive))


class GroundRestraint(Slots):
    ends: LineEnds
    pickup: Real
    slope: Real
    blocking_level: Real
    differential: Real
    restraint: Real
    heavy: Row[Flag] = row(3)


def restrain_ground(block: GroundRestraint) -> None:
    ends = block.ends
    total, squares, highest = phasor(0.0, 0.0), real(0.0), real(0.0)
    for end in range(ends.count):
        largest = real(0.0)
        for phase in range(3):
            total = total + ends.currents[3 * end + phase]
            largest = maximum(largest, squared(ends.currents[3 * end + phase]))
        squares, highest = squares + largest, maximum(highest, largest)
    block.differential = abs(total)
    block.restraint = sqrt(restraint_squared(squares * block.slope * block.slope, ends.count, block.pickup, 0.0))
    block.heavy[0] = highest > block.blocking_level * block.blocking_level


def _per_unit(wiring: Wiring, amperes: float) -> float:
    return amperes / wiring.ratings("ct").ct.secondary


def _phase_table(wiring: Wiring, values: Values) -> Values:
    if "87L" not in wiring.scope.names():
        raise values.error("takes its ends and channel from [87L]. Add that table, with trip = false if need be.")
    return wiring.table("87L")


def _channel_sound(wiring: Wiring) -> Row[Flag]:
    return gates.none_of(wiring, [wiring.operand("87L.channel_lost")])


def _build_phase(wiring: Wiring, values: Values) -> None:
    block = wiring.assembly.measure(
        restrain_phases,
        PhaseRestraint,
        ends=line_ends(wiring, values),
        zero_share=values["zero_sequence_removal"] / 3,
        pickup=_per_unit(wiring, values["pickup"]),
        slope1=values["slope1"],
        slope2=values["slope2"],
        breakpoint=_per_unit(wiring, values["breakpoint"]),
        misfit_weight=values["adaptive_weight"],
        external_weight=values["external_weight"],
        external_level=_per_unit(wiring, values["external_level"]),
        external_passes=wiring.passes(values["external_time"]),
    )
    for name in ("restraint", "through", "adaptive", "external"):
        wiring.show(f"{values.name}.{name}", getattr(block, name), wiring.phases)
    lost = condition(wiring, values, "channel_loss")
    gates.drive(wiring, wiring.publish(f"{values.name}.channel_lost"), lost)
    stage = new_stage(wiring, values, wiring.phases, permit=gates.none_of(wiring, [lost]))
    add_comparison(wiring, values, stage, block.differential, block.restraint)


def _build_ground(wiring: Wiring, values: Values) -> None:
    block = wiring.assembly.measure(
        restrain_ground,
        GroundRestraint,
        ends=line_ends(wiring, _phase_table(wiring, values)),
        pickup=_per_unit(wiring, values["pickup"]),
        slope=values["slope"],
        blocking_level=_per_unit(wiring, values["blocking_level"]),
    )
    wiring.show(f"{values.name}.restraint", block.slot("restraint"))
    stage = new_stage(wiring, values, ("",), delay=values["delay"], permit=_channel_sound(wiring))
    differential, threshold = block.slot("differential"), block.slot("restraint")
    heavy = unless("heavy current", block.heavy, Phrase("its restraint against CT errors"))
    add_comparison(wiring, values, stage, differential, threshold, restrained=block.heavy, reasons=(heavy,))


def _build_transfer_trip(wiring: Wiring, values: Values) -> None:
    delay = _phase_table(wiring, values)["channel_delay"]
    running = [wiring.active, _channel_sound(wiring), gates.none_of(wiring, [condition(wiring, values, "block")])]
    ground = gates.any_phase_of(wiring, [wiring.operand("87LG.operate")])
    keyed = gates.any_of(wiring, [wiring.operand("87L.operate"), ground, condition(wiring, values, "key")])
    gates.drive(wiring, wiring.publish(f"{values.name}.send", wiring.phases), gates.all_of(wiring, [keyed, *running]))
    arrived = gates.timer(wiring, condition(wiring, values, "receive"), delay, delay)
    received = gates.all_of(wiring, [arrived, *running])
    report(wiring, values, received, received)


LINE_DIFFERENTIAL = Function(
    "Line current differential",
    (
        Setting("pickup", "current", "P; fed from one end it picks up at 1.41 P or more", "0.2 pu", positive=True),
        Setting("slope1", "number", "Restraint up to the breakpoint", 30, unit="%", aliases=("restraint_1",)),
        Setting("slope2", "number", "Restraint beyond it", 50, unit="%", aliases=("restraint_2",)),
        Setting("breakpoint", "current", "An end's current at which its slope changes", "1 pu", aliases=("break_pt",)),
        *END_SETTINGS,
        Setting(
            "zero_sequence_removal",
            "switch",
            "For a line with a tapped, grounded transformer",
            False,
            aliases=("zero_sequence_current_removal",),
        ),
        *CONTROL,
        constant("adaptive_weight", "number", "Of the mean square that is no sine wave, in sigma", 1 / 16),
        constant("external_weight", "number", "The same after an external fault is seen", 8, "rides CT saturation"),
        constant("external_level", "current", "Balanced through current that shows an external fault", "2 pu"),
        constant("external_time", "time", "For which the raised weight outlasts that current", "10 cycles"),
        security(6, "gives GE's 1 to 1.5 cycles"),
    ),
    _build_phase,
    family="line differential",
    role="phase",
    measures=PHASE_DIFFERENTIAL,
)

LINE_GROUND_DIFFERENTIAL = Function(
    "Line ground differential",
    (
        Setting("pickup", "current", "P, against the sum of the ends' 3I0", "0.1 pu", positive=True),
        Setting("slope", "number", "Restraint by each end's largest phase current", 25, unit="%"),
        DELAY,
        *CONTROL,
        constant("blocking_level", "current", "Phase current at any end above which it is held", "3 pu"),
        security(11, "gives GE's 1.5 to 2.5 cycles"),
    ),
    _build_ground,
    family="line differential",
    role="ground",
    measures=Measurand("N", quantity="differential current"),
    start_time="4 cycles",
)

TRANSFER_TRIP = Function(
    "Direct transfer trip over the differential channel",
    (
        Setting("key", "logic", "Sends a trip, as 87L and 87LG do", None, aliases=("key_dtt",)),
        Setting("receive", "logic", "What the far end sends; it arrives after the channel's delay", None),
        TRIP,
        BLOCK,
    ),
    _build_transfer_trip,
    family="transfer trip",
)
