"""Line and transformer differential protection."""

from relaysim.jobs.propose.working import formula


@formula("1000000 / ({microsiemens} × {km})", "ohm")
def charging_reactance(microsiemens: float, km: float) -> float:
    """Of the whole line, from its susceptance per kilometre."""
    return 1e6 / (microsiemens * km)


@formula("{rated} / {turns} × {connection} + {allowance}", "A")
def winding_tap(rated: float, turns: float, connection: float, allowance: float) -> float:
    """The relay's current at the transformer's rating. `connection` is √3 where a delta is formed ahead of the tap."""
    return rated / turns * connection + allowance


@formula("|{first} − {second}|", "pu")
def mismatch(first: float, second: float) -> float:
    """The differential current that rounded taps leave, from each winding's rated current in per unit of its tap."""
    return abs(first - second)


@formula("2 × {tap_range} / (2 − {tap_range}) + {mismatch} + {margin}", "pu")
def least_slope(tap_range: float, mismatch: float, margin: float) -> float:
    """Over the mean of the currents: the tap changer at its lowest, the taps' mismatch, and CT and relay errors."""
    return 2 * tap_range / (2 - tap_range) + mismatch + margin


@formula("{inrush} × {rated_secondary} / {tap}", "pu")
def unrestrained_pickup(inrush: float, rated_secondary: float, tap: float) -> float:
    """87H has no harmonic restraint, so it must lie above the inrush, a multiple of the self-cooled rating."""
    return inrush * rated_secondary / tap


@formula("min({amperes}, {multiple} × {tap})", "A")
def input_limit(amperes: float, multiple: float, tap: float) -> float:
    """The secondary current that the input bears and its converter still follows."""
    return min(amperes, multiple * tap)
