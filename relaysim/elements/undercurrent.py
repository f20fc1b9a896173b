"""Phase undercurrent (37P): the loss of a load, such as a pump that runs dry or a broken belt."""

from dataclasses import replace

from relaysim.elements.currents import PHASE
from relaysim.elements.declaration import CONTROL, Function, Setting, constant
from relaysim.elements.families import OwnFamily
from relaysim.elements.level import DROPOUT, PHASES_REQUIRED, add_level
from relaysim.elements.stage import DELAY, new_stage, security
from relaysim.elements.thresholds import exceeds
from relaysim.elements.values import Values
from relaysim.elements.wiring import Wiring


def _build(wiring: Wiring, values: Values) -> None:
    if values["dropout"] < 1:
        raise values.error('dropout is under 1. Write a ratio such as 1.05, or "105 %".')
    if values["minimum_current"] >= values["pickup"]:
        raise values.error("minimum_current is not under the pickup, so it could never operate.")
    levels = wiring.magnitudes(wiring.three("I"))
    wiring.show(f"{values.name}.level", levels, wiring.phases)
    stage = new_stage(
        wiring,
        values,
        wiring.phases,
        delay=values["delay"],
        permit=exceeds(wiring, levels, values["minimum_current"]) if values["minimum_current"] else None,
        least_security=wiring.passes(values["settling"]),
    )
    add_level(wiring, values, stage, levels, values["pickup"] * values["dropout"])


UNDERCURRENT = Function(
    "Phase undercurrent",
    (
        Setting("pickup", "current", "Current under which it picks up", positive=True),
        DELAY,
        PHASES_REQUIRED,
        Setting("minimum_current", "current", "A phase under this is switched off, and does not pick up", "0.05 pu"),
        replace(DROPOUT, default=1.05),
        *CONTROL,
        constant(
            "settling",
            "time",
            "How long the current must stay low before it picks up",
            "1.5 cycles",
            "the filter passes through low values as a breaker opens or closes",
        ),
        security(1),
    ),
    _build,
    family=OwnFamily("undercurrent"),
    measures=PHASE,
    sense=-1,
    locks_out=True,
    supervision=("minimum_current",),
    start_time="4 cycles",
)
