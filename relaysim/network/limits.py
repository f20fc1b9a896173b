"""The `[check]` table of a study: the limits that its settings are held to."""

from dataclasses import dataclass

from relaysim.base.rows import number, several, truth


@dataclass(frozen=True, kw_only=True)
class Limits:
    """What `relaysim check` asks of the settings. [check.md](check.md) has the rules."""

    margin: float = number("Least time by which a backup trails the device it backs up", "s", 0, 5, 0.25, assumed=True)
    fuse_ratio: float = number("Most of a fuse's melting time that another may use", "%", 10, 100, 75.0, assumed=True)
    load_margin: float = number("Least phase pickup, of the largest load current", "%", 50, 500, 100.0, assumed=True)
    sensitivity: float = number(
        "Least fault current, of the pickup that must see it", "%", 100, 500, 100.0, assumed=True
    )
    fault_resistance: float = number("Of the ground fault that must be seen", "ohm", 0, 1e4, 20.0, assumed=True)
    zone1_reach: float = number("Most of its line that an undelayed zone may cover", "%", 50, 100, 95.0, assumed=True)
    zone1_least: float = number("Least of its line that an undelayed zone must cover", "%", 0, 100, 50.0, assumed=True)
    zone2_reach: float = number("Least reach of the overreaching zone, of its line", "%", 100, 300, 110.0, assumed=True)
    angle_error: float = number("Most that a set angle may differ from the line's", "deg", 0, 90, 10.0, assumed=True)
    k0_error: float = number("Most that 1 + k0 may differ from the line's", "%", 0, 200, 10.0, assumed=True)
    reach_error: float = number(
        "Most that a ground reach may differ from its phase reach", "%", 0, 1000, 50.0, assumed=True
    )
    ct_factor: float = number("Least CT saturation voltage, of the symmetrical need", "pu", 0.1, 100, 1.0, assumed=True)
    bus_margin: float | None = number(
        "Least 87Z setting, of the stability voltage; by default the maker's rule", "%", 50, 500, None
    )
    breaker_duty: float = number("Most of its rating that a breaker may interrupt", "%", 10, 200, 100.0, assumed=True)
    step: float = number("Distance between faults along a line", "%", 1, 50, 10.0, assumed=True)
    single_outages: bool = truth("Whether each circuit, transformer and generator is also taken out in turn", False)
    scenarios: tuple[str, ...] = several("The scenarios to check; by default all")
    skip: tuple[str, ...] = several("Rules to leave out")
