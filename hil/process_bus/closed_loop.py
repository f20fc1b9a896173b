"""A network simulation published live, with the relay's GOOSE working its breaker."""

from collections.abc import Callable
from typing import Any

import numpy as np

from hil.bench import Change
from hil.live.live_network import LiveNetwork
from hil.live.station import POLES
from hil.process_bus.adapter import CHANNELS
from hil.process_bus.address import SAMPLES_PER_CYCLE
from hil.process_bus.merging_unit import BLOCK, MergingUnit
from relaysim.rig.shot import TRIP
from relaysim.rig.shot_player import Samples

_AFTERMATH = 0.2  # seconds that the open breaker is shown to the relay


def run_closed_loop(
    unit: MergingUnit,
    network: LiveNetwork,
    keep_going: Callable[[float], bool],
    until_open: bool,
    on_change: Callable[[Change], None] = lambda change: None,
) -> dict[str, Any]:
    """Load flows until the relay is heard, and only then does the network's time begin. `keep_going` is told it."""
    wiring = np.equal.outer(network.inputs, CHANNELS).astype(float)
    _await_relay(unit, network.lead_in()[-SAMPLES_PER_CYCLE:] @ wiring, keep_going)
    origin, unit.lateness.recent, changes = unit.time, 0.0, list[Change]()
    counts, ends = (unit.unsent, unit.missed), np.inf
    while keep_going(now := unit.time - origin) and now < ends:
        sent = unit.send(network.read(BLOCK) @ wiring)
        moved = [Change(each.time - origin, each.contact, each.closed) for each in sent if each.contact in unit.outputs]
        for change in moved:
            on_change(change)
        _work_breaker(unit, network, moved, now)
        changes += moved
        if until_open and changes and ends == np.inf and not network.breaker_closed:
            ends = now + _AFTERMATH
        unit.check_relay()
    doubts = unit.doubts(unit.lateness.recent, *counts)
    return {
        "time": unit.time - origin,
        "trip_time": next((each.time for each in changes if each.closed and each.contact == TRIP), None),
        "opened_at": network.opened_at,
        "breaker_closed": network.breaker_closed,
        "lateness": unit.lateness.facts(),
        "fell_behind": unit.lateness.recent > unit.lateness.limit,
        "lost_samples": unit.unsent,
        "warnings": [f"{doubt}, so these times are not to be trusted." for doubt in doubts],
    }


def _await_relay(unit: MergingUnit, load: Samples, keep_going: Callable[[float], bool]) -> None:
    while (unit.heard_at is None or unit.closed[TRIP] or unit.is_behind) and keep_going(0.0):
        unit.send(load)
        unit.check_relay()


def _work_breaker(unit: MergingUnit, network: LiveNetwork, moved: list[Change], now: float) -> None:
    for change in moved:
        if change.closed and change.contact == unit.close_contact:
            network.switch("ABC", True, change.time)
    if unit.closed[TRIP]:
        poles = "".join(pole for name, pole in POLES.items() if unit.closed.get(name))
        network.switch(poles or "ABC", False, now)
