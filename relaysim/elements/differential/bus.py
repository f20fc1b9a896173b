"""Low-impedance bus differential (87B) and its unrestrained stage (87BH), per unit of the zone's largest CT."""

import math

from relaysim.elements.declaration import CONTROL, Function, Setting, constant
from relaysim.elements.detector import Phrase, unless
from relaysim.elements.differential.comparison import PHASE_DIFFERENTIAL, add_comparison
from relaysim.elements.level import DROPOUT, dropout_ratio
from relaysim.elements.stage import DELAY, new_stage, security
from relaysim.elements.values import Values
from relaysim.elements.wiring import MOST_TERMINALS, Wiring, ct_of
from relaysim.lanes import Flag, Phasor, Real, Row, Slots, flag, kernel, maximum, minimum, phasor, real, row, where
from relaysim.measurement.phasors import in_phase

_BALANCED = 0.2  # of the largest current: a smaller sum is only the CTs' errors
_SETTLING_CYCLES = 1.25
_OPPOSED_SHARE = 0.05  # of the largest current: a smaller sum of the others has no direction
_LARGE_SHARE, _LARGE_MULTIPLE = 0.2, 2  # of the largest current, and of its own CT: either makes it a fault current


class BusCurrents(Slots):
    count: int
    currents: Row[Row[Phasor]]  # by terminal, then phase
    gains: Row[Real]
    load_limits: Row[Real]
    differential: Row[Real] = row(3)
    largest: Row[Real] = row(3)
    total: Row[Real] = row(3)
    through: Row[Real] = row(3)
    outflow: Row[Flag] = row(3)  # some fault current opposes the sum of the others


def sum_currents(zone: BusCurrents) -> None:
    for phase in range(3):
        net, largest, total = phasor(real(0.0), real(0.0)), real(0.0), real(0.0)
        for terminal in range(zone.count):
            current = zone.currents[terminal][phase] * zone.gains[terminal]
            net, largest, total = net + current, maximum(abs(current), largest), total + abs(current)
        outflow = flag(False)
        for terminal in range(zone.count):
            current = zone.currents[terminal][phase] * zone.gains[terminal]
            large = abs(current) > minimum(largest * _LARGE_SHARE, zone.load_limits[terminal])
            rest = net - current
            outflow = outflow | (large & (abs(rest) > largest * _OPPOSED_SHARE) & in_phase(current, -rest))
        zone.differential[phase], zone.largest[phase], zone.total[phase] = abs(net), largest, total
        zone.through[phase], zone.outflow[phase] = total * 0.5, outflow


class ExternalFault(Slots):
    """CTs are true for the first moments of a fault, so heavy samples that add up to nothing put it outside."""

    count: int  # terminals
    samples: Row[Row[Real]]  # by phase, then terminal
    gains: Row[Real]
    per_pass: int
    level: Real
    needed: Real  # samples in a row
    hold: Real  # in passes
    settling: Real  # the passes that the phasors then need before their angles mean anything
    balanced: Row[Real] = row(3)  # samples so far
    remaining: Row[Real] = row(3)
    external: Row[Flag] = row(3)
    recent: Row[Flag] = row(3)


def detect_external(block: ExternalFault) -> None:
    for phase in range(3):
        remaining = maximum(block.remaining[phase] - 1, 0)
        for index in range(block.per_pass):
            net, largest = real(0.0), real(0.0)
            for terminal in range(block.count):
                sample = block.samples[phase * block.count + terminal][index] * block.gains[terminal]
                net, largest = net + sample, maximum(abs(sample), largest)
            through = (largest > block.level) & (abs(net) < largest * _BALANCED)
            block.balanced[phase] = where(through, block.balanced[phase] + 1, 0)
            remaining = where(block.balanced[phase] >= block.needed, block.hold, remaining)
        block.remaining[phase], block.external[phase] = remaining, remaining > 0
        block.recent[phase] = remaining > maximum(block.hold - block.settling, 0)


class BusSlope(Slots):
    restraint: Row[Real]
    external: Row[Flag]
    recent: Row[Flag]
    outflow: Row[Flag]
    pickup: Real
    slope1: Real
    slope2: Real
    breakpoint1: Real
    breakpoint2: Real
    switched: Flag  # the second slope is for external faults, not for high currents
    threshold: Row[Real] = row(3)
    restrained: Row[Flag] = row(3)


@kernel
def bus_threshold(block: BusSlope, restraint: Real, external: Flag) -> Real:
    """Two lines through the origin. The cubic between the breakpoints meets each at its own slope."""
    width = maximum(block.breakpoint2 - block.breakpoint1, 1e-9)
    along, step = minimum(maximum((restraint - block.breakpoint1) / width, 0), 1), block.slope2 - block.slope1
    rise = along * along * (block.breakpoint2 * (3 - 2 * along) + width * (along - 1))
    joined = block.slope1 * restraint + step * where(along < 1, rise, restraint)
    return maximum(where(block.switched, where(external, block.slope2, block.slope1) * restraint, joined), block.pickup)


def restrain_bus(block: BusSlope) -> None:
    for phase in range(3):
        block.threshold[phase] = bus_threshold(block, block.restraint[phase], block.external[phase])
        block.restrained[phase] = block.recent[phase] | (block.external[phase] & block.outflow[phase])


def _suffixes(values: Values) -> list[str]:
    if values["terminals"] not in range(2, MOST_TERMINALS + 1):
        raise values.error(f"terminals must be a whole number from 2 to {MOST_TERMINALS}.")
    return ["", *map(str, range(2, int(values["terminals"]) + 1))]


def _zone(wiring: Wiring) -> BusCurrents:
    def make() -> BusCurrents:
        suffixes = _suffixes(wiring.table("87B"))
        cts = [wiring.ratings(ct_of(f"IA{suffix}")).ct for suffix in suffixes]
        base = max(ct.primary for ct in cts)
        return wiring.assembly.measure(
            sum_currents,
            BusCurrents,
            count=len(cts),
            currents=[wiring.phasors(wiring.three("I", suffix)) for suffix in suffixes],
            gains=[ct.turns / base for ct in cts],
            load_limits=[_LARGE_MULTIPLE * ct.primary / base for ct in cts],
        )

    return wiring.once("bus currents", make)


def _external_fault(wiring: Wiring, values: Values, zone: BusCurrents) -> ExternalFault:
    names = [f"I{phase}{suffix}" for phase in wiring.phases for suffix in _suffixes(values)]
    return wiring.assembly.decide(
        detect_external,
        ExternalFault,
        count=zone.count,
        samples=[wiring.front.samples[name] for name in names],
        gains=zone.gains,
        per_pass=wiring.sampling.samples_per_pass,
        level=values["external_level"],
        needed=math.ceil(wiring.sampling.samples_per_cycle / 24),
        hold=wiring.passes(values["external_time"]),
        settling=_SETTLING_CYCLES * wiring.sampling.passes_per_cycle,
        external=wiring.publish(f"{values.name}.external", wiring.phases),
    )


def _build(wiring: Wiring, values: Values) -> None:
    zone, switched = _zone(wiring), values["breakpoint1"] is None
    if switched != (values["breakpoint2"] is None):
        raise values.error("needs both breakpoint1 and breakpoint2, or neither.")
    if not switched and values["breakpoint1"] > values["breakpoint2"]:
        raise values.error("breakpoint1 is above breakpoint2. Swap them.")
    if max(values["slope1"], values.get("slope2", 0)) > 1:
        raise values.error('has a slope above 100 %, so a fault fed from one side could never trip it. Write "60 %".')
    detector = _external_fault(wiring, values, zone)
    block = wiring.assembly.decide(
        restrain_bus,
        BusSlope,
        restraint=zone.total if values["restraint"] == "sum" else zone.largest,
        external=detector.external,
        recent=detector.recent,
        outflow=zone.outflow,
        pickup=values["pickup"],
        slope1=values["slope1"],
        slope2=values.get("slope2", values["slope1"]),
        breakpoint1=values.get("breakpoint1", 0),
        breakpoint2=values.get("breakpoint2", 0),
        switched=switched,
    )
    wiring.show(f"{values.name}.restraint", block.restraint, wiring.phases)
    wiring.show(f"{values.name}.through", zone.through, wiring.phases)
    stage, dropout = new_stage(wiring, values, wiring.phases, delay=values["delay"]), dropout_ratio(values)
    reasons = (unless("external fault", block.restrained, Phrase("the signs of a fault outside the zone")),)
    add_comparison(
        wiring,
        values,
        stage,
        zone.differential,
        block.threshold,
        dropout=dropout,
        restrained=block.restrained,
        reasons=reasons,
    )


def _build_unrestrained(wiring: Wiring, values: Values) -> None:
    if "87B" not in wiring.scope.names():
        raise values.error("takes its terminals from [87B]. Add that table.")
    threshold = wiring.assembly.tile.new_row(Real, [values["pickup"]] * 3)
    differential, stage = _zone(wiring).differential, new_stage(wiring, values, wiring.phases)
    add_comparison(wiring, values, stage, differential, threshold, dropout=dropout_ratio(values))


_PICKUP = Setting("pickup", "number", "Differential current, per unit of the largest CT", unit="pu", positive=True)

BUS_DIFFERENTIAL = Function(
    "Low-impedance bus differential",
    (
        Setting("terminals", "number", "How many: IA.. on ct, IA2.. on ct2, and so on", aliases=("feeders",)),
        _PICKUP,
        Setting("slope1", "number", "The first slope", "60 %", unit="%", aliases=("low_slope",)),
        Setting(
            "slope2",
            "number",
            "Above breakpoint2; without breakpoints, after an external fault is seen",
            None,
            unit="%",
            aliases=("high_slope",),
        ),
        Setting("breakpoint1", "number", "Restraint where slope1 ends", None, unit="pu", aliases=("low_bpnt",)),
        Setting("breakpoint2", "number", "Restraint where slope2 starts", None, unit="pu", aliases=("high_bpnt",)),
        DELAY,
        *CONTROL,
        constant("restraint", "choice", "Of the currents' magnitudes", "sum", choices=("sum", "largest"), carried=True),
        constant("external_level", "number", "Samples above this that add up to nothing are an external fault", 2),
        constant("external_time", "time", "For this long after one, every fault current must flow inwards", "1 s"),
        DROPOUT,
        security(2),
    ),
    _build,
    family="bus differential",
    role="restrained",
    measures=PHASE_DIFFERENTIAL,
    locks_out=True,
)
UNRESTRAINED_BUS_DIFFERENTIAL = Function(
    "Unrestrained bus differential",
    (_PICKUP, *CONTROL, DROPOUT, security(1)),
    _build_unrestrained,
    family="bus differential",
    role="unrestrained",
    measures=PHASE_DIFFERENTIAL,
    locks_out=True,
)
