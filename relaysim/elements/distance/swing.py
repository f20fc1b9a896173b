"""Power-swing blocking (68) and out-of-step tripping (78).

A fault moves the positive-sequence impedance at once, and a swing moves it slowly. Both elements time its way through
nested lenses, which share one chord from the reverse reach to the forward reach.
"""

from relaysim.elements.declaration import BLOCK, CONTROL, TORQUE_CONTROL, Function, Setting, constant
from relaysim.elements.distance.load import Impedance, positive_impedance
from relaysim.elements.distance.zones import zone_angle
from relaysim.elements.logic import gates
from relaysim.elements.logic.equations import report
from relaysim.elements.logic.gates import Operand
from relaysim.elements.stage import released
from relaysim.elements.values import Values
from relaysim.elements.wiring import Wiring
from relaysim.lanes import Flag, Phasor, Real, Row, Slots, phasor, where
from relaysim.measurement.phasors import unit_phasor, within

_LENSES = ("outer", "middle", "inner")


class Lenses(Slots):
    impedance: Impedance
    forward: Phasor
    reverse: Phasor  # points backwards
    limits: Row[Phasor]
    supervision: Real
    dropout: Real
    unbalance: Real
    flowing: Flag
    inside: Row[Row[Flag]]
    balanced: Row[Flag]


def locate_swing(block: Lenses) -> None:
    currents, impedance = block.impedance.currents, phasor(block.impedance.resistance, block.impedance.reactance)
    size = abs(currents.positive)
    block.flowing = size > where(block.flowing, block.dropout, block.supervision)
    block.balanced[0] = block.balanced[1] = block.balanced[2] = abs(currents.negative) < block.unbalance * size
    for lens in range(3):
        inside = block.flowing & within(block.forward - impedance, impedance - block.reverse, block.limits[lens])
        for phase in range(3):
            block.inside[lens][phase] = inside


def _between(wiring: Wiring, outside: Operand, inside: Operand) -> Operand:
    return gates.all_of(wiring, [outside, gates.none_of(wiring, [inside])])


def _build_blocking(wiring: Wiring, values: Values) -> None:
    three_step = values["mode"] == "three-step"
    used = [values[f"{lens}_limit"] for lens in _LENSES if three_step or lens != "middle"]
    if used != sorted(set(used), reverse=True) or used[0] >= 180:
        raise values.error("needs limit angles under 180 deg that fall from the outer lens to the inner one.")
    angle = zone_angle(wiring, values)
    outer, middle, inner = inside = [wiring.publish(f"{values.name}.{lens}") for lens in _LENSES]
    lenses = wiring.assembly.decide(
        locate_swing,
        Lenses,
        impedance=positive_impedance(wiring),
        forward=values["reach"] * unit_phasor(angle),
        reverse=-values["reverse_reach"] * unit_phasor(values.get("reverse_angle", angle)),
        limits=[unit_phasor(values[f"{lens}_limit"]) for lens in _LENSES],
        supervision=values["supervision"],
        dropout=values["supervision"] * values["dropout"],
        unbalance=values["unbalance"],
        inside=inside,
        balanced=wiring.publish(f"{values.name}.balanced"),
    )
    free = gates.all_of(wiring, [lenses.balanced, released(wiring, values)])
    crossing = gates.all_of(wiring, [_between(wiring, outer, middle if three_step else inner), free])
    # Entering and leaving a lens unbalances the filters for a moment, but only a fault does so for a cycle.
    fault = gates.timer(wiring, gates.none_of(wiring, [lenses.balanced]), 1 / wiring.sampling.frequency)
    lasts = gates.all_of(wiring, [gates.timer(wiring, outer, 0, values["reset_delay"]), released(wiring, values)])
    ends = gates.any_of(wiring, [gates.none_of(wiring, [lasts]), fault])
    swinging = gates.latch(wiring, gates.timer(wiring, crossing, values["delay"]), ends)
    report(wiring, values, gates.any_of(wiring, [crossing, swinging]), swinging)


def _build_tripping(wiring: Wiring, values: Values) -> None:
    if "68" not in wiring.scope.names():
        raise values.error("uses the lenses of the power-swing element. Add a table [68].")
    outer, middle, inner = (wiring.operand(f"68.{lens}") for lens in _LENSES)
    swinging = gates.all_of(wiring, [wiring.operand("68.operate"), released(wiring, values)])
    over = gates.none_of(wiring, [swinging])

    def then(earlier: Operand, region: Operand, time: float) -> Operand:
        return gates.latch(wiring, gates.timer(wiring, gates.all_of(wiring, [earlier, region]), time), over)

    approached = swinging
    if wiring.table("68")["mode"] == "three-step":
        approached = then(swinging, _between(wiring, middle, inner), values["middle_delay"])
    unstable = trips = then(approached, inner, values["inner_delay"])
    if values["mode"] == "delayed":
        # The latch may reset in the very pass that the impedance leaves.
        armed = gates.timer(wiring, then(unstable, inner, values["exit_delay"]), 0, 1 / wiring.sampling.pass_rate)
        trips = _between(wiring, armed, outer)
    operate = gates.timer(wiring, gates.rising(wiring, trips), 0, values["seal_in"])
    report(wiring, values, gates.any_of(wiring, [unstable, operate]), operate)


SWING_BLOCKING = Function(
    "Power-swing blocking",
    (
        Setting("mode", "choice", "Whether the middle lens is used", "two-step", ("two-step", "three-step")),
        Setting("reach", "impedance", "Forward end of the lenses", aliases=("fwd_reach",), positive=True),
        Setting("angle", "angle", "Of that reach; by default the line's", None, aliases=("fwd_rca",), positive=True),
        Setting("reverse_reach", "impedance", "Their other end", aliases=("rev_reach",), positive=True),
        Setting("reverse_angle", "angle", "By default the same", None, aliases=("rev_rca",), positive=True),
        *(
            Setting(
                f"{lens}_limit",
                "angle",
                f"Limit angle of the {lens} lens; 90 deg is a circle, and more is wider",
                limit,
                aliases=(f"{lens}_limit_angle",),
                positive=True,
            )
            for lens, limit in zip(_LENSES, (120, 90, 60), strict=True)
        ),
        Setting("supervision", "current", "The least I1", "0.6 pu", aliases=("supv",), positive=True),
        Setting("delay", "time", "A swing stays this long in the outer band", "30 ms", aliases=("delay_1_pickup",)),
        Setting("reset_delay", "time", "From leaving the outer lens", "50 ms", aliases=("delay_1_reset",)),
        Setting("unbalance", "number", "With more I2 / I1 than this it is a fault, not a swing", 0.2, positive=True),
        constant("dropout", "number", "Of the current supervision, over its pickup", 0.95),
        BLOCK,
        TORQUE_CONTROL,
    ),
    _build_blocking,
    family="swing blocking",
)

OUT_OF_STEP = Function(
    "Out-of-step tripping",
    (
        Setting(
            "mode",
            "choice",
            "Trips in the inner lens, or on leaving the outer one, which is easier on the breaker",
            "delayed",
            ("delayed", "early"),
            aliases=("trip_mode",),
        ),
        Setting("middle_delay", "time", "In the middle band, with three steps", "17 ms", aliases=("delay_2_pickup",)),
        Setting("inner_delay", "time", "In the inner lens", "9 ms", aliases=("delay_3_pickup",)),
        Setting("exit_delay", "time", "Further time in it, for a delayed trip", "17 ms", aliases=("delay_4_pickup",)),
        Setting("seal_in", "time", "How long it stays operated", "0.4 s", aliases=("seal_in_delay",)),
        *CONTROL,
    ),
    _build_tripping,
    family="out of step",
)
