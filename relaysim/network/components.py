"""The primary plant of a study. Values are held in the units declared here, and ohms are primary."""

import re
from dataclasses import dataclass
from functools import cached_property
from math import ceil, hypot
from typing import NamedTuple

from relaysim.base.errors import QuantityError
from relaysim.base.rows import bare_number, choice, number, text, truth
from relaysim.network.attributes import Neutral, Terminal, impedance, neutral, terminal

_SECTION_KM = 80


def at_ratio(size: float, x_r: float) -> complex:
    """The impedance of that size and X/R."""
    return size * complex(1, x_r) / hypot(1, x_r)


@dataclass(frozen=True, kw_only=True)
class Named:
    id: str = text("Its name")
    note: str = text("Free text, such as where the data came from", "")


@dataclass(frozen=True, kw_only=True)
class Bus(Named):
    """A three-phase node."""

    kv: float = number("Nominal voltage, line to line; by default the study's `kv`", "kV", 0.1, 1500)


@dataclass(frozen=True, kw_only=True)
class Element(Named):
    in_service: bool = truth("Whether it is connected", True)

    @property
    def buses(self) -> tuple[str, ...]:
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class Shunt(Element):
    bus: str = text("The bus it is on")

    @property
    def buses(self) -> tuple[str, ...]:
        return (self.bus,)


@dataclass(frozen=True, kw_only=True)
class Source(Shunt):
    """A grid equivalent. Give `z1` or `fault_level`."""

    voltage: float = number("Voltage, on the bus's nominal", "pu", 0.5, 1.5, 1.0)
    angle: float = number("Angle, beyond the transformers' phase shifts", "deg", -180, 180, 0.0)
    holds: str = choice("Whether voltage and angle are those behind the impedance or at the bus", "emf", "bus")
    z1: complex | None = impedance("Positive-sequence impedance", None)
    z0: complex | None = impedance("Zero-sequence impedance; by default from `ground_fault_level`, else z1", None)
    fault_level: float | None = number("Three-phase infeed at nominal voltage", "MVA", 0.01, 1e6, None)
    ground_fault_level: float | None = number("√3 × nominal voltage × ground-fault infeed", "MVA", 0.001, 1e6, None)
    x_r: float = number("X/R of the fault levels", "", 0.1, 1000, 10.0, assumed=True)
    neutral: Neutral = neutral("Grounding", 0j)

    def __post_init__(self) -> None:
        if (self.z1 is None) == (self.fault_level is None):
            raise QuantityError("give either z1 or fault_level")
        if self.ground_fault_level and (self.z0 or self.ground_fault_level >= 1.5 * (self.fault_level or 0)):
            raise QuantityError("ground_fault_level needs a fault_level above two thirds of it, and no z0")

    def impedances(self, kv: float) -> tuple[complex, complex]:
        z1 = self.z1 or at_ratio(kv**2 / (self.fault_level or 1), self.x_r)
        if self.ground_fault_level:
            return z1, at_ratio(3 * kv**2 / self.ground_fault_level, self.x_r) - 2 * z1
        return z1, self.z0 or z1


@dataclass(frozen=True, kw_only=True)
class Generator(Shunt):
    """A synchronous machine. With `p` and `q` it holds both, with `p` and `voltage` those, with `voltage` alone it
    balances its island."""

    mva: float = number("Rating", "MVA", 0.001, 1e4)
    kv: float | None = number("Rated voltage; by default the bus's", "kV", 0.1, 1500, None)
    x_subtransient: float = number("X″d", "%", 1, 200)
    x_transient: float | None = number("X′d", "%", 1, 300, None)
    x0: float | None = number("Zero-sequence reactance; by default X″d", "%", 0.1, 200, None)
    x_r: float = number("X/R", "", 0.1, 1000, 40.0, assumed=True)
    power_factor: float = number("Rated; only the method iec60909 uses it", "", 0.1, 1, 0.85, assumed=True)
    p: float | None = number("Active power given out", "MW", 0, 1e4, None)
    q: float | None = number("Reactive power given out", "Mvar", -1e4, 1e4, None)
    voltage: float | None = number("Voltage held at the bus", "pu", 0.5, 1.5, None)
    q_min: float = number("Least reactive power while holding voltage", "Mvar", -1e4, 1e4, -1e4)
    q_max: float = number("Most reactive power while holding voltage", "Mvar", -1e4, 1e4, 1e4)
    neutral: Neutral = neutral("Grounding", "ungrounded")

    def __post_init__(self) -> None:
        if self.q is not None and self.voltage is not None:
            raise QuantityError("give q or voltage, not both")
        if self.q_min >= self.q_max:
            raise QuantityError("q_min must be below q_max")

    @property
    def balances(self) -> bool:
        return self.voltage is not None and self.p is None

    def impedances(self, kv: float, machines: str) -> tuple[complex, complex]:
        per_percent = (self.kv or kv) ** 2 / self.mva / 100 * complex(1 / self.x_r, 1)
        x1 = self.x_transient if machines == "transient" and self.x_transient else self.x_subtransient
        return x1 * per_percent, (self.x0 or self.x_subtransient) * per_percent


@dataclass(frozen=True, kw_only=True)
class Load(Shunt):
    """Constant power in the load flow, and the matching impedance in a fault. With `q` alone it is a reactor."""

    p: float = number("Active power drawn", "MW", 0, 1e5, 0.0)
    q: float = number("Reactive power drawn", "Mvar", -1e5, 1e5, 0.0)
    model: str = choice("What the load flow holds constant", "power", "impedance")
    neutral: Neutral = neutral("Grounding", "ungrounded")


@dataclass(frozen=True, kw_only=True)
class Motor(Shunt):
    """An ungrounded induction motor, which feeds a fault for a few cycles."""

    mva: float = number("Rating", "MVA", 0.001, 1e3)
    x: float = number("Locked-rotor reactance", "%", 1, 100, 17.0, assumed=True)
    x_r: float = number("X/R", "", 0.1, 1000, 10.0, assumed=True)
    decay: float = number("Time constant of its fault current", "s", 0.005, 10, 0.04, assumed=True)
    p: float = number("Active power drawn", "MW", 0, 1e3, 0.0)
    q: float = number("Reactive power drawn", "Mvar", -1e3, 1e3, 0.0)

    def impedance(self, kv: float) -> complex:
        return kv**2 / self.mva * self.x / 100 * complex(1 / self.x_r, 1)


@dataclass(frozen=True, kw_only=True)
class Capacitor(Shunt):
    """A shunt bank."""

    q: float = number("Reactive power at the bus's nominal voltage", "Mvar", 1e-4, 1e4)
    dissipation: float = number("Loss factor, as a series resistance", "%", 0.01, 10, 0.1, assumed=True)
    neutral: Neutral = neutral("Grounding", "ungrounded")

    def impedance(self, kv: float) -> complex:
        return kv**2 / self.q * complex(self.dissipation / 100, -1)


@dataclass(frozen=True, kw_only=True)
class GroundingBank(Shunt):
    """A zigzag or wye-delta bank: a path for zero sequence alone."""

    z0: complex = impedance("Zero-sequence impedance of each phase")
    neutral: Neutral = neutral("Grounding", 0j)


@dataclass(frozen=True, kw_only=True)
class Line(Element):
    """A transposed line or a cable. Give `z1` and `z0`, or `length` with `r1`, `x1`, `r0` and `x0`."""

    from_bus: str = text("The bus at position 0")
    to_bus: str = text("The bus at position 1")
    length: float | None = number("Length", "km", 1e-4, 3000, None)
    z1: complex | None = impedance("Positive-sequence impedance of the whole line", None)
    z0: complex | None = impedance("Zero-sequence impedance of the whole line", None)
    r1: float = number("Positive-sequence resistance", "ohm/km", 0, 100, 0.0)
    x1: float | None = number("Positive-sequence reactance", "ohm/km", 0, 100, None)
    r0: float = number("Zero-sequence resistance", "ohm/km", 0, 100, 0.0)
    x0: float | None = number("Zero-sequence reactance", "ohm/km", 0, 100, None)
    b1: float = number("Positive-sequence charging", "uS/km", 0, 1e4, 0.0)
    b0: float = number("Zero-sequence charging", "uS/km", 0, 1e4, 0.0)
    dissipation: float = number("Loss factor of the charging, which damps ringing", "%", 0, 10, 0.5, assumed=True)
    sections: float | None = bare_number(f"Pi sections; by default one for each {_SECTION_KM} km", 1, 50, None)
    rating: float | None = number("Continuous current", "kA", 0.001, 100, None)
    end_temperature: float = bare_number("In °C after a fault, for iec60909's minimum", 20, 400, 80.0, assumed=True)

    def __post_init__(self) -> None:
        for digit, whole, r, x in (("1", self.z1, self.r1, self.x1), ("0", self.z0, self.r0, self.x0)):
            if (whole is None) == (x is None) or (whole and r):
                raise QuantityError(f"give either z{digit}, or r{digit} and x{digit}")
            if whole is None and not (r or x):
                raise QuantityError(f"r{digit} and x{digit} are a zero impedance. Join the buses with a breaker")
        if self.length is None and not (self.z1 and self.z0 and not self.b1 and not self.b0):
            raise QuantityError("values per km need a length")

    @property
    def buses(self) -> tuple[str, ...]:
        return self.from_bus, self.to_bus

    @property
    def impedances(self) -> tuple[complex, complex]:
        km = self.length or 0
        return self.z1 or complex(self.r1, self.x1 or 0) * km, self.z0 or complex(self.r0, self.x0 or 0) * km

    @property
    def susceptances(self) -> tuple[float, float]:
        return self.b1 * (self.length or 0) * 1e-6, self.b0 * (self.length or 0) * 1e-6

    @property
    def section_count(self) -> int:
        return ceil(self.sections or ((self.length or 1) / _SECTION_KM if self.b1 or self.b0 else 1))


@dataclass(frozen=True, kw_only=True)
class Coupling(Named):
    """Zero-sequence coupling of two lines along their whole length. Where they share no bus, their `from_bus` ends
    lie side by side."""

    first: str = text("One line")
    second: str = text("The other line")
    z0m: complex = impedance("Mutual zero-sequence impedance of the whole length")


class Winding(NamedTuple):
    bus: str
    kv: float  # on its tap
    connection: str  # y, d or z
    clock: int
    neutral: Neutral


@dataclass(frozen=True, kw_only=True)
class Transformer(Element):
    """Two or three windings. All impedances are on `mva` and the tapped voltages."""

    hv_bus: str = text("The high-voltage bus")
    lv_bus: str = text("The low-voltage bus")
    tv_bus: str | None = text("The tertiary's bus; leave it out for a buried tertiary", None)
    group: str = text("Vector group, such as Dyn5, YNd11, Yzn1 or YNyn0d5")
    mva: float = number("Rating", "MVA", 0.001, 1e4)
    hv_kv: float = number("Rated voltage; by default the bus's", "kV", 0.1, 1500)
    lv_kv: float = number("Rated voltage; by default the bus's", "kV", 0.1, 1500)
    tv_kv: float | None = number("Rated voltage; by default the bus's", "kV", 0.1, 1500, None)
    z: float = number("Impedance from HV to LV", "%", 0.1, 200)
    z_hv_tv: float | None = number("Impedance from HV to the tertiary", "%", 0.1, 500, None)
    z_lv_tv: float | None = number("Impedance from LV to the tertiary", "%", 0.1, 500, None)
    z0: float | None = number("Zero-sequence value of `z`; the others keep their proportion", "%", 0.1, 200, None)
    x_r: float = number("X/R", "", 0.1, 1e4, 20.0, assumed=True)
    tap: float = number("HV turns above rated", "%", -30, 30, 0.0)
    lv_tap: float = number("LV turns above rated", "%", -30, 30, 0.0)
    hv_neutral: Neutral | None = neutral("Grounding of a winding marked N; by default solid", None)
    lv_neutral: Neutral | None = neutral("Likewise", None)
    tv_neutral: Neutral | None = neutral("Likewise", None)
    knee: float = number("Flux at which the core saturates", "pu", 1, 100, 1.2, assumed=True)
    air_core: float = number("Reactance of the saturated core", "%", 1, 500, 20.0, assumed=True)
    inrush: float = number("Inrush that protection must ride for 0.1 s, of rated", "pu", 1, 30, 10.0, assumed=True)
    withstand: float = bare_number("Through-fault limit, (I / rated)² × seconds", 10, 1e5, 1250.0, assumed=True)

    def __post_init__(self) -> None:
        three = len(self.windings) == 3
        if three != (self.z_hv_tv is not None) or three != (self.z_lv_tv is not None) or (self.tv_bus and not three):
            raise QuantityError("a tertiary needs three windings in group, with both z_hv_tv and z_lv_tv")
        if three:
            hv, lv, tv = (leg.imag for leg in self.legs)
            if hv * lv + lv * tv + tv * hv <= 0:
                raise QuantityError("no transformer has these z, z_hv_tv and z_lv_tv. Check that all are on mva")

    @property
    def buses(self) -> tuple[str, ...]:
        return (self.hv_bus, self.lv_bus, self.tv_bus) if self.tv_bus else (self.hv_bus, self.lv_bus)

    @cached_property
    def windings(self) -> tuple[Winding, ...]:
        found = re.fullmatch(r"(yn?|d|zn?)(yn?|d|zn?)(\d\d?)(?:(yn?|d|zn?)(\d\d?))?", self.group.casefold())
        if found is None:
            raise QuantityError(f'group = "{self.group}" is not a vector group such as Dyn5, YNd11 or YNyn0d5')
        marks = [(found[1], 0), (found[2], int(found[3]))]
        if found[4]:
            marks.append((found[4], int(found[5])))
        voltages = (self.hv_kv * (1 + self.tap / 100), self.lv_kv * (1 + self.lv_tap / 100), self.tv_kv or self.lv_kv)
        neutrals = (self.hv_neutral, self.lv_neutral, self.tv_neutral)
        windings = []
        for (mark, clock), bus, kv, given in zip(marks, (*self.buses, ""), voltages, neutrals, strict=False):
            odd = (mark[0] == "y") != (marks[0][0][0] == "y")
            if clock > 11 or clock % 2 != odd:
                kind = "an odd" if odd else "an even"
                raise QuantityError(f'group = "{self.group}" is impossible: it needs {kind} clock number up to 11')
            if "n" not in mark and given not in (None, "ungrounded"):
                raise QuantityError(f'a neutral is given for a winding that has no N in group = "{self.group}"')
            windings.append(Winding(bus, kv, mark[0], clock, (given or 0j) if "n" in mark else "ungrounded"))
        return tuple(windings)

    @property
    def legs(self) -> tuple[complex, ...]:
        """Each winding's branch of the star equivalent, per unit."""
        sizes = [self.z / 2] * 2
        if self.z_hv_tv and self.z_lv_tv:
            half = (self.z + self.z_hv_tv + self.z_lv_tv) / 2
            sizes = [half - self.z_lv_tv, half - self.z_hv_tv, half - self.z]
        return tuple(at_ratio(size if abs(size) > 1e-4 else 1e-4, self.x_r) / 100 for size in sizes)


@dataclass(frozen=True, kw_only=True)
class Breaker(Named):
    """Give `at` for one on a terminal, or `from_bus` and `to_bus` for a coupler."""

    at: Terminal | None = terminal("The terminal it switches", None)
    from_bus: str | None = text("One side of a coupler", None)
    to_bus: str | None = text("The other side", None)
    closed: bool = truth("Its state at the start", True)
    opening: float = number("From the trip until a current zero can interrupt", "s", 0, 1, 0.04, assumed=True)
    closing: float = number("From the close command until the poles make", "s", 0, 1, 0.06, assumed=True)
    stuck: bool = truth("Whether it fails to open", False)
    rating: float | None = number("Interrupting current", "kA", 0.1, 300, None)

    def __post_init__(self) -> None:
        if not (self.at is None) == (self.from_bus is not None) == (self.to_bus is not None):
            raise QuantityError("give either at, or from_bus and to_bus")

    @property
    def buses(self) -> tuple[str, ...]:
        return (self.from_bus, self.to_bus) if self.from_bus and self.to_bus else ()
