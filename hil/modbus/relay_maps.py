"""The registers of served relays. A maker's address is *published*, or *assumed* where no document was at hand."""

from dataclasses import dataclass, replace

from hil.live.metering import FIRST_INPUTS
from hil.modbus.registers import Register
from relaysim.base.standing import Basis, assumed, published

SIGNATURE = "RELAYSIM"
RESET, OPEN, CLOSE, INJECT = 1, 2, 3, 4
STATUS_BITS = ("trip contact closed", "target", "breaker closed", "fell behind", "no signal", "samples lost")
EVENT_CODES = ("pickup", "operate", "dropout", "trip", "trip ended", "reset", "open", "close", "signal lost")
PICKED_UP, OPERATING, TARGET, PHASE_A = 0x1000, 0x2000, 0x4000, 0x0100  # an element's state, as in the SR750's F49

_INPUTS, _ELEMENTS, _EVENTS = 48, 192, 64


@dataclass(frozen=True)
class Point:
    key: str  # a quantity of the meter, or a name that the device knows
    register: Register
    meaning: str
    basis: Basis | None = None  # None in our own map
    count: int = 1  # of the rows in a table
    stride: int = 1
    writable: bool = False

    def row(self, index: int) -> Register:
        return replace(self.register, address=self.register.address + index * self.stride)


@dataclass(frozen=True)
class Coil:
    address: int
    command: int
    basis: Basis | None = None


@dataclass(frozen=True)
class RelayMap:
    name: str
    points: tuple[Point, ...]
    blocks: tuple[range, ...] = ()  # may be read whole: what is not listed in them reads 0
    coils: tuple[Coil, ...] = ()
    models: tuple[str, ...] = ()

    def point(self, key: str) -> Point | None:
        return next((point for point in self.points if point.key == key), None)

    def __getitem__(self, key: str) -> Point:
        return next(point for point in self.points if point.key == key)


def _text(address: int, characters: int) -> Register:
    return Register(address, "text", characters=characters)


def _numbered(names: tuple[str, ...], first: int) -> str:
    return ", ".join(f"{number} {name}" for number, name in enumerate(names, first))


OWN = RelayMap(
    "Our own map",
    (
        Point("signature", _text(0xF000, 8), f"`{SIGNATURE}`"),
        Point("version", Register(0xF004), "Version of this map: 1"),
        Point("input count", Register(0xF005), "Rows in use in the tables of inputs"),
        Point("element count", Register(0xF006), "Rows in use in the tables of elements"),
        Point("model", _text(0xF008, 16), "Model id"),
        Point("status", Register(0xF010), f"Status bits: {_numbered(STATUS_BITS, 0)}"),
        Point("time", Register(0xF012, "f64"), "The relay's clock, s"),
        Point("trip time", Register(0xF016, "f64"), "When the trip contact first closed since the reset, s; else NaN"),
        Point("event count", Register(0xF01A, "u32"), "Events so far"),
        Point("lateness", Register(0xF01C, "f32"), "The furthest that it has been behind real time, s"),
        Point("lost", Register(0xF01E, "u32"), "Sampled Values lost"),
        Point("command", Register(0xF020), "1 reset, 2 open, 3 close, 4 apply the injection", writable=True),
        Point("frequency", Register(0xF030, "f32"), "Frequency, Hz"),
        Point("P", Register(0xF032, "f32"), "Real power, W"),
        Point("Q", Register(0xF034, "f32"), "Reactive power, var"),
        Point("IN", Register(0xF036, "f32"), "Residual current, primary A"),
        Point("magnitude", Register(0xF100, "f32"), "An input's fundamental, primary A or V", None, _INPUTS, 4),
        Point("angle", Register(0xF102, "f32"), "Its angle from VA, or else IA, degrees", None, _INPUTS, 4),
        Point(
            "state",
            Register(0xF200),
            "An element's state: 1000 picked up, 2000 operating, 4000 target; 0100, 0200, 0400 phases A, B, C",
            count=_ELEMENTS,
        ),
        Point("inject frequency", Register(0xF300, "f32"), "Frequency to inject, Hz; 0 is nominal", writable=True),
        Point("inject", Register(0xF302, "f32"), "Secondary rms to inject, or 1 for a binary", None, _INPUTS, 4, True),
        Point("inject angle", Register(0xF304, "f32"), "Its angle, degrees", None, _INPUTS, 4, True),
        Point("element name", _text(0xF400, 16), "An element's name", None, _ELEMENTS, 8),
        Point("event number", Register(0xFA00, "u32"), "Event n, from 1, is in row (n − 1) mod 64", None, _EVENTS, 8),
        Point("event time", Register(0xFA02, "f64"), "Its time, s", None, _EVENTS, 8),
        Point("event element", Register(0xFA06), "Its element's row plus 1, or 0", None, _EVENTS, 8),
        Point("event code", Register(0xFA07), f"{_numbered(EVENT_CODES, 1)}; plus the phase bits", None, _EVENTS, 8),
        Point("input name", _text(0xFC00, 16), f"An input's name: {' '.join(FIRST_INPUTS)}, others", None, _INPUTS, 8),
    ),
    (range(0xF000, 0xFD80),),
    tuple(Coil(0xF000 + command, command) for command in (RESET, OPEN, CLOSE, INJECT)),
)

_SR750 = published("GE 750/760 instruction manual")
_BY_RULE = assumed("0600 plus the element's cause code, as the published ones are")
_SR750_STATES = {"51P": 1, "50P1": 2, "50P2": 3, "51G": 4, "50G1": 5, "51N": 6, "51N2": 7, "50N1": 8, "50N2": 9}
_SR750_STATES |= {"27P1": 14, "27P2": 15, "59P1": 18, "59P2": 19, "81U1": 20, "81U2": 21, "81O1": 35, "50BF": 39}
_SR750_STATES |= {"50Q1": 51, "51Q": 52}

SR750 = RelayMap(
    "GE SR750",
    (
        Point("maker's command", Register(0x0080), "1 reset, 2 open, 3 close", _SR750, writable=True),
        Point("IA", Register(0x0300), "IA, primary A", assumed("it precedes the published IB and IC")),
        Point("IB", Register(0x0301), "IB", _SR750),
        Point("IC", Register(0x0302), "IC", _SR750),
        Point("IG", Register(0x0304), "IG", _SR750),
        *(
            Point(name, Register(0x0305 + at, scale=10), f"{name}, 0.01 kV", _SR750)
            for at, name in enumerate(("VA", "VB", "VC", "VAB", "VBC", "VCA"))
        ),
        Point("I.average", Register(0x030C), "Average current", _SR750),
        Point("VLL.average", Register(0x030D, scale=10), "Average line voltage", _SR750),
        Point("V.average", Register(0x030E, scale=10), "Average phase voltage", _SR750),
        Point("IN", Register(0x030F), "Neutral current", _SR750),
        Point("PF", Register(0x0313, "i16", 0.01), "Power factor, 0.01", _SR750),
        Point("frequency", Register(0x0314, scale=0.01), "Frequency, 0.01 Hz", _SR750),
        *(
            Point(f"state:{name}", Register(0x0600 + code), f"State of {name}", _SR750 if 5 < code < 51 else _BY_RULE)
            for name, code in _SR750_STATES.items()
        ),
        Point("event count", Register(0x2001), "Events so far", _SR750),
    ),
    (range(0x0300, 0x0315), range(0x0600, 0x0635)),
    tuple(Coil(command, command, assumed("the operation code as a coil")) for command in (RESET, OPEN, CLOSE)),
    ("ge-sr750",),
)

_UR = published("GE UR instruction manuals")
_UNCONFIRMED = assumed("no document at hand")
_UR_PHASORS = {"IA": 0x1808, "IB": 0x180B, "IC": 0x180E, "IN": 0x1811, "IG": 0x1816, "I0": 0x1819, "I1": 0x181C}
_UR_PHASORS |= {"I2": 0x181F, "VA": 0x1A06, "VB": 0x1A09, "VC": 0x1A0C}
_UR_RMS = {"IA": 0x1800, "IB": 0x1802, "IC": 0x1804, "IG": 0x1814, "VA": 0x1A00, "VB": 0x1A02, "VC": 0x1A04}

UR = RelayMap(
    "GE UR",
    (
        Point("target count", Register(0x14C1), "Number of targets", _UR),
        Point("target selector", Register(0x14C2), "Target to read, from 1", _UR, writable=True),
        Point("target message", _text(0x14C3, 40), "Its message. The length and wording are ours", _UR),
        *(
            Point(f"{name}.rms", Register(at, "f32"), f"{name} rms, primary", _UR if at < 0x1804 else _UNCONFIRMED)
            for name, at in _UR_RMS.items()
        ),
        *(Point(name, Register(at, "f32"), f"{name} phasor", _UNCONFIRMED) for name, at in _UR_PHASORS.items()),
        *(
            Point(f"{name}.lag", Register(at + 2, "i16", 0.1), f"{name} angle, 0.1° from −359.9 to 0", _UNCONFIRMED)
            for name, at in _UR_PHASORS.items()
        ),
        Point("P", Register(0x1C00, "f32"), "Real power, W", _UNCONFIRMED),
        Point("Q", Register(0x1C08, "f32"), "Reactive power, var", _UNCONFIRMED),
        Point("S", Register(0x1C10, "f32"), "Apparent power, VA", _UR),
        Point("PF", Register(0x1C18, "i16", 0.001), "Power factor, 0.001", _UR),
        Point("frequency", Register(0x1D80, "u32", 0.001), "Frequency, 0.001 Hz", _UR),
        Point("event count", Register(0x3400, "u32"), "Events so far", _UNCONFIRMED),
    ),
    (range(0x14C0, 0x14D7), range(0x1800, 0x1822), range(0x1A00, 0x1A0F), range(0x1C00, 0x1C19)),
    (Coil(0x0001, RESET, _UR),),
    ("ge-d60", "ge-l90", "ge-b90"),
)

_SEL = published("SEL-587Z instruction manual")

SEL587Z = RelayMap(
    "SEL-587Z",
    (
        Point("disabled", Register(0x0050), "Relay status: 0 enabled, 2 disabled (here, while it has no signal)", _SEL),
        Point("relay word 11", Register(0x00AC), "Relay Word row 11: bit 15 TRIP1, bit 0 any bit of the row", _SEL),
    ),
    models=("sel-587z",),
)

MAKERS = (SR750, UR, SEL587Z)


def makers_map(model: str) -> RelayMap | None:
    return next((each for each in MAKERS if model in each.models), None)


def phase_bits(phases: str) -> int:
    return sum(PHASE_A << at for at, phase in enumerate("ABC") if phase in phases)


def phases_in(word: int) -> str:
    return "".join(phase for at, phase in enumerate("ABC") if word & PHASE_A << at)
