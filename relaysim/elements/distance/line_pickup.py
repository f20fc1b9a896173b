"""Switch-onto-fault: for a moment after a dead line is energised, current alone trips.

With VTs on the line side, a close fault leaves the zones no voltage and no memory to be polarised by.
"""

from relaysim.elements.declaration import CONTROL, Function, Setting, constant
from relaysim.elements.distance.zones import zone_pickups
from relaysim.elements.logic import gates
from relaysim.elements.logic.equations import condition, report
from relaysim.elements.stage import released
from relaysim.elements.thresholds import exceeds
from relaysim.elements.values import Values
from relaysim.elements.wiring import Wiring
from relaysim.lanes import Flag, Real, Row, Slots, flag, maximum, row, where


class DeadLine(Slots):
    """It settles with the filters, so a record that starts on a dead line starts armed."""

    currents: Row[Real]
    voltages: Row[Real]
    open_current: Real
    undervoltage: Real
    open_delay: Real  # in passes, as are the next five
    window: Real
    healthy_delay: Real
    dead_for: Real
    healthy_for: Real
    remaining: Real
    armed: Row[Flag] = row(3)


def watch_line(block: DeadLine) -> None:
    dead = healthy = flag(True)
    for phase in range(3):
        low = block.voltages[phase] < block.undervoltage
        dead, healthy = dead & low & (block.currents[phase] < block.open_current), healthy & ~low
    block.dead_for = where(dead, block.dead_for + 1, 0)
    block.healthy_for = where(healthy, block.healthy_for + 1, 0)
    left = where(block.healthy_for > block.healthy_delay, 0, maximum(block.remaining - 1, 0))
    block.remaining = where(block.dead_for > block.open_delay, block.window + 1, left)
    block.armed[0] = block.armed[1] = block.armed[2] = block.remaining > 0


def _build(wiring: Wiring, values: Values) -> None:
    currents = wiring.magnitudes(wiring.three("I"))
    armed = wiring.assembly.measure(
        watch_line,
        DeadLine,
        currents=currents,
        voltages=wiring.magnitudes(wiring.three("V")),
        open_current=values["open_current"],
        undervoltage=values["undervoltage"],
        **{key: wiring.passes(values[key]) for key in ("open_delay", "window", "healthy_delay")},
    ).armed
    if values["breaker_open"] is not None:
        flowing = gates.any_phase_of(wiring, [exceeds(wiring, currents, values["open_current"])])
        is_open = gates.all_of(wiring, [condition(wiring, values, "breaker_open"), gates.none_of(wiring, [flowing])])
        armed = gates.any_of(wiring, [armed, gates.timer(wiring, is_open, 0, values["window"])])
    gates.drive(wiring, wiring.publish(f"{values.name}.armed"), armed)
    wiring.show(f"{values.name}.level", currents, wiring.phases)

    zones = zone_pickups(wiring, 2) if values["zones"] is None else condition(wiring, values, "zones")
    fault = gates.any_phase_of(wiring, [exceeds(wiring, currents, values["pickup"]), zones or wiring.never])
    lasts = gates.all_of(wiring, [fault, released(wiring, values)])
    pickup = gates.latch(wiring, armed, gates.none_of(wiring, [lasts]))
    report(wiring, values, pickup, gates.timer(wiring, pickup, values["delay"]))


LINE_PICKUP = Function(
    "Switch-onto-fault",
    (
        Setting("pickup", "current", "Phase current that trips", "1 pu", aliases=("phase_ioc_line_pickup",)),
        Setting("zones", "logic", "What else trips while it is armed; by default the pickup of zone 2", None),
        Setting("undervoltage", "voltage", "A dead line has less on every phase", "0.7 pu", positive=True),
        Setting(
            "open_delay", "time", "How long the line must be dead", "150 ms", aliases=("line_end_open_pickup_delay",)
        ),
        Setting("window", "time", "How long it then stays armed", "90 ms", aliases=("line_end_open_reset_delay",)),
        Setting("healthy_delay", "time", "Healthy voltage for this long disarms it early", "40 ms"),
        Setting("breaker_open", "logic", "Arms it too; needed with VTs on the bus side", None),
        Setting("delay", "time", "From pickup to operation, to ride through the other end's reclosing", 0),
        constant("open_current", "current", "A dead line has less on every phase", "0.05 pu"),
        *CONTROL,
    ),
    _build,
    family="switch onto fault",
)
