"""The units and words of every kind of file, and of the command line.

A unit is spelt here without case, spaces or punctuation: "ohm/km" is "ohmkm". It belongs to a dimension, so "in" is a
rated current and never an inch. Since case is ignored, "mohm" could be milliohms or megohms, and is not a unit.
"""

_MILE = 1.609344  # km


def _each(size: float, words: str) -> dict[str, float]:
    return dict.fromkeys(words.split(), size)


UNITS: dict[str, dict[str, float]] = {
    "current": {"a": 1, "amp": 1, "amps": 1, "ka": 1e3, "ma": 1e-3},
    "voltage": {"v": 1, "volt": 1, "volts": 1, "kv": 1e3},
    "impedance": {"ohm": 1, "ohms": 1, "kohm": 1e3},
    "time": {"s": 1, "sec": 1, "second": 1, "seconds": 1, "ms": 1e-3, "us": 1e-6, "min": 60},
    "angle": {"deg": 1},
    "lead": _each(1, "deglead lead") | _each(-1, "deglag lag"),
    "lag": _each(1, "deglag lag") | _each(-1, "deglead lead"),
    "frequency": {"hz": 1},
    "slew": {"hzs": 1},
    "length": {"km": 1, "m": 1e-3} | _each(_MILE, "mi mile miles") | _each(3.048e-4, "ft foot feet"),
    "number": {"": 1, "pu": 1, "x": 1, "percent": 0.01},
    "apparent power": {"va": 1, "kva": 1e3, "mva": 1e6, "gva": 1e9},
    "active power": {"kw": 1e3, "mw": 1e6},
    "reactive power": {"kvar": 1e3, "mvar": 1e6},
    "impedance per length": {"ohmkm": 1, "ohmskm": 1} | _each(1 / _MILE, "ohmmi ohmsmi ohmmile ohmsmile"),
    "susceptance per length": {"uskm": 1} | _each(1 / _MILE, "usmi usmile"),
    "capacitance": {"nf": 1, "pf": 1e-3, "uf": 1e3},
    "energy": {"j": 1, "kj": 1e3},
}
CYCLES = ("cycle", "cycles", "cyc", "cy")
# Values in these dimensions run into thousands of a small unit, where "1.200" may mean 1200.
OFTEN_THOUSANDS = ("current", "voltage", "length", "apparent power", "active power", "reactive power")

# These need a CT and a VT, so only settings and plans have them. A study's values are on the side that its keys name.
PER_UNIT = {"current": ("pu", "xct", "xin", "in"), "voltage": ("pu", "xvt", "xun", "un"), "impedance": ()}
PERCENT = ("percent", "percentin", "percentun")
IS_PRIMARY = {"primary": True, "prim": True, "pri": True, "secondary": False, "sec": False}
PRIMARY_UNITS = ("ka", "kv")  # no relay input sees kiloamperes or kilovolts

SWITCHES = {
    **dict.fromkeys(("true", "yes", "on", "enabled", "1", "verdadero", "sí", "si"), True),
    **dict.fromkeys(("false", "no", "off", "disabled", "0", "falso"), False),
}
SPANISH = {
    "ciclo": "cycle", "ciclos": "cycles", "seg": "s", "segundo": "s", "segundos": "s", "grados": "deg",
    "ohmio": "ohm", "ohmios": "ohm", "amperios": "a", "voltios": "v",
    "primario": "primary", "primarios": "primary", "secundario": "secondary", "secundarios": "secondary",
}  # fmt: skip
