"""The `[propose]` table of a study: the criteria that new settings are worked out by."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from relaysim.base.errors import Place, QuantityError, suggestion
from relaysim.base.rows import attributes, bare_number, number, read_row, several, truth
from relaysim.base.tables import keyed
from relaysim.base.units import in_unit

_WHOLE_STUDY = ("fixed", "outage_loads", "sweep_cases")


def _assumed(meaning: str, unit: str, low: float, high: float, default: float) -> Any:
    if not unit:
        return bare_number(meaning, low, high, float(default), assumed=True)
    return number(meaning, unit, low, high, float(default), assumed=True)


def _volts(written: Any) -> float:
    if (value := in_unit(written, "V")) <= 0:
        raise QuantityError("is not a list of volts, like [75, 120, 190]")
    return value


@dataclass(frozen=True, kw_only=True)
class Criteria:
    """What `relaysim propose` works by. [propose.md](propose.md) has the rules; margins come from `[check]`."""

    fixed: tuple[str, ...] = several("Relays, or elements like `R1.51P`, that keep their settings")
    outage_loads: bool = truth("Whether the largest load is sought over single outages too", True)
    sweep_cases: float = _assumed("Faults in the sweep of each relay; 0 leaves the sweeps out", "", 0, 1e6, 64)
    phase_pickup: float = _assumed("Phase pickup, of the largest load", "%", 100, 1000, 130)
    phase_floor: float = _assumed("The least that it may be lowered to, to see a fault", "%", 100, 1000, 110)
    ground_pickup: float = _assumed("Ground pickup, of the largest load", "%", 1, 200, 30)
    least_phase: float = _assumed("Least phase pickup, of the CT's rating", "%", 0, 200, 20)
    least_ground: float = _assumed("Least ground pickup, of the CT's rating", "%", 0, 200, 5)
    sensitivity: float = _assumed("Smallest fault, of the pickup", "%", 100, 1000, 150)
    high_set: float = _assumed("Undelayed stage, of the fault or inrush that it must not see", "%", 100, 300, 130)
    least_time: float = _assumed("Of a timed overcurrent element at its largest fault", "s", 0, 10, 0.1)
    longest_time: float = _assumed("The same at most, and the longest zone timer", "s", 0.05, 60, 2)
    slowest_time: float = _assumed(
        "The most at a bolted fault in its area of 1.5 times pickup or more", "s", 0.05, 600, 8
    )
    zone1: float = _assumed("Of the least impedance to the next protected bus", "%", 10, 200, 80)
    zone2: float = _assumed("Of the greatest impedance to an end of the line", "%", 100, 500, 120)
    most_infeed: float = _assumed("Most that zone 2 counts of that impedance, of the line's own", "%", 100, 5000, 200)
    zone3_line: float = _assumed("Of the longest next line, beyond the line", "%", 0, 500, 110)
    zone3_transformer: float = _assumed("Most of a transformer at the far end", "%", 0, 200, 80)
    reverse_zone: float = _assumed("Of the shortest line or transformer behind", "%", 1, 500, 25)
    zone2_delay: float = _assumed("Least timer of zone 2", "s", 0.01, 10, 0.3)
    zone3_delay: float = _assumed("Least timer of further zones", "s", 0.01, 10, 0.6)
    reverse_delay: float = _assumed("Least timer of a reverse zone", "s", 0.01, 10, 1.5)
    load_voltage: float = _assumed("Voltage at which the largest load is drawn", "%", 50, 110, 90)
    load_reach: float = _assumed("Most of the load's impedance that a zone may cover", "%", 10, 100, 80)
    load_angle: float = _assumed("Largest angle of the load", "deg", 0, 80, 30)
    phase_blinder: float = _assumed("Phase blinder, of the zone's reactance", "pu", 0.1, 1000, 2.4)
    ground_blinder: float = _assumed("Ground blinder, of the zone's reactance", "pu", 0.1, 1000, 3.6)
    zone1_blinder: float = _assumed("Most for zone 1, of `fault_resistance` in `[check]`", "%", 100, 10000, 200)
    line_pickup: float = _assumed("87L pickup, of the largest load", "%", 0, 500, 25)
    line_standing: float = _assumed("87L pickup, of charging current and tapped load", "%", 100, 1000, 250)
    line_breakpoint: float = _assumed("87L breakpoint, of the largest load", "%", 50, 1000, 200)
    forced_rating: float = _assumed("A transformer's top rating, of its `mva`, for 87T's taps", "%", 100, 300, 100)
    tap_allowance: float = _assumed("Secondary amperes added to each 87T tap", "", 0, 1, 0)
    tap_range: float = _assumed("Of the tap changer, each way", "%", 0, 30, 10)
    slope_margin: float = _assumed("87T slope for CT and relay errors", "%", 0, 80, 15)
    least_high_set: float = _assumed("Least 87H, of tap", "pu", 1, 30, 6)
    input_amperes: float = _assumed("Most secondary amperes of a through fault in 87T", "", 1, 1000, 100)
    input_taps: float = _assumed("The same, in multiples of tap", "pu", 1, 1000, 35)
    leads_at: float | None = bare_number("In °C, of a zone's `leads`; by default they are hot already", -40, 150, None)
    lead_temperature: float = _assumed("In °C, to which they are raised", "", -40, 200, 75)
    bus_marks: tuple[float, ...] = several("Volts that 87Z may be set to; by default the relay's steps", _volts)
    bus_knee: float = _assumed("CT knee, of the 87Z setting", "%", 100, 500, 200)
    ct_rating: float = _assumed("CT primary, of the largest load", "%", 50, 500, 120)
    fuse_load: float = _assumed("Least fuse rating, of the largest load", "%", 100, 500, 125)
    fuse_fault: float = _assumed("Greatest fuse rating, of the smallest fault", "%", 1, 100, 25)
    motor_start: float = _assumed("Starting current of a motor, of its rating", "pu", 1, 15, 6)
    start_time: float = _assumed("For which a fuse must carry it", "s", 0.01, 60, 0.5)


def read_criteria(written: Any, file: Place, frequency: float, relays: Collection[str]) -> dict[str, Criteria]:
    """By relay, for those that have a table `[propose.relay.ID]`. The study's own are under the empty name."""
    table = keyed(written, file.at("[propose]"), [*attributes(Criteria), "relay"])
    by_relay = table.pop("relay", {})
    if not isinstance(by_relay, dict):
        raise file.error("write a relay's own criteria as a table, like [propose.relay.R1].")
    found = {"": read_row(Criteria, table, file.at("[propose]"), frequency)}
    for relay, written_own in by_relay.items():
        place = file.at(f"[propose.relay.{relay}]")
        if relay not in relays:
            raise place.error(f'there is no relay "{relay}".{suggestion(relay, relays)}')
        own = keyed(written_own, place, attributes(Criteria))
        if shared := [key for key in own if key in _WHOLE_STUDY]:
            raise place.error(f"{shared[0]} holds for the whole study. Move it to [propose].", key=shared[0])
        found[relay] = read_row(Criteria, table | own, place, frequency)
    return found
