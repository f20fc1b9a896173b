"""The secondary plant of a study: instrument transformers, bus zones, relays and the channels between them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from relaysim.base.errors import QuantityError
from relaysim.base.rows import choice, custom, number, several, text, truth
from relaysim.base.units import Ratio, in_unit
from relaysim.base.values import read_name
from relaysim.network.attributes import Terminal, ohms, ratio, read_terminal, terminal
from relaysim.network.components import Named

ANSI_CLASS = re.compile(r"[CKT] ?([1-9]\d{1,3})", re.IGNORECASE)
IEC_CLASS = re.compile(r"(?:5|10) ?PR? ?([1-9]\d?)", re.IGNORECASE)


def _point(written: Any) -> tuple[float, float]:
    pair = written if isinstance(written, list) else str(written).split()
    if len(pair) != 2:
        raise QuantityError("is not a list of [volts, amperes] pairs")
    return in_unit(pair[0], "V"), in_unit(pair[1], "A")


def _resistance(written: Any) -> float:
    return ohms(written, "secondary").real


def _settings(written: Any) -> str | Mapping[str, Any]:
    return written if isinstance(written, Mapping) else read_name(written)


@dataclass(frozen=True, kw_only=True)
class CurrentTransformer(Named):
    """A kind of CT, which any number of relays may name. It saturates if it has an `accuracy`, `knee` or `curve`."""

    ratio: Ratio = ratio("Such as 1200/5", "current")
    accuracy: str | None = text("Class, such as C400 or 5P20", None)
    rated_burden: float | None = number("Rated burden of a P class", "VA", 0.5, 500, None)
    knee: float | None = number("Voltage at which 10 % more draws 50 % more current", "V", 1, 2e4, None)
    curve: tuple[tuple[float, float], ...] = several("Measured rms [volts, amperes], past the knee", _point)
    slope: float = number("Exponent of the saturated part, unless a curve gives it", "", 5, 40, 22.0, assumed=True)
    winding: float = number("Resistance of the secondary winding", "ohm", 0, 100, 0.0)
    burden: complex = custom("Leads and relay", "`2` or `2+j1`", partial(ohms, side="secondary"), 0j, "ohm")
    remanence: float = number("Flux at the start, of the flux at 10 A excitation", "pu", -0.95, 0.95, 0.0)

    def __post_init__(self) -> None:
        if bool(self.accuracy) + bool(self.knee) + bool(self.curve) > 1:
            raise QuantityError("give only one of accuracy, knee and curve")
        if self.accuracy and not ANSI_CLASS.fullmatch(self.accuracy):
            if not IEC_CLASS.fullmatch(self.accuracy):
                raise QuantityError(f'accuracy = "{self.accuracy}" is not a class such as C400 or 5P20')
            if self.rated_burden is None:
                raise QuantityError(f'class {self.accuracy} needs its rated_burden, such as "15 VA"')
        steps = zip(((0.0, 0.0), *self.curve), self.curve, strict=False)
        if self.curve and (len(self.curve) < 3 or any(b[0] <= a[0] or b[1] <= a[1] for a, b in steps)):
            raise QuantityError("curve needs three or more points, rising in both volts and amperes")
        if self.saturates and not (self.winding or self.burden):
            raise QuantityError("with no winding resistance and no burden it could never saturate. Give them")

    @property
    def saturates(self) -> bool:
        return bool(self.accuracy or self.knee or self.curve)


@dataclass(frozen=True, kw_only=True)
class VoltageTransformer(Named):
    """A kind of VT. A wound one is ideal; a CVT has an active or a passive ferroresonance suppressor."""

    ratio: Ratio = ratio("Line to line, such as 230000/115", "voltage")
    kind: str = choice("Construction", "wound", "cvt-active", "cvt-passive")
    capacitance: float = number("Sum of a CVT's two capacitors", "nF", 1, 1e4, 100.0, assumed=True)
    intermediate: float = number("A CVT's tap voltage to ground", "kV", 1, 50, 10.0, assumed=True)
    burden: float = number("A CVT's resistive burden", "VA", 1, 2000, 100.0, assumed=True)


@dataclass(frozen=True, kw_only=True)
class Zone(Named):
    """A high-impedance bus circuit: on each phase, CTs in parallel across a resistor, a varistor and a contact."""

    terminals: tuple[Terminal, ...] = several("Where its CTs are", read_terminal)
    ct: tuple[str, ...] = several("One CT for all terminals, or one for each")
    leads: tuple[float, ...] = several("Loop resistance to the junction: one, or one each", _resistance, "ohm", (0.0,))
    resistance: float = number("Stabilising resistor; left at the default, its relay's own", "ohm", 1, 1e5, 2000.0)
    varistor: float = number("Peak voltage at which the varistor takes 100 A", "V", 50, 1e5, 1500.0, assumed=True)
    varistor_slope: float = number("Exponent of its current", "", 3, 50, 30.0, assumed=True)
    varistor_rating: float = number("Energy it can take; the default is the SEL-587Z's, published", "J", 1, 1e6, 2500.0)
    lockout: float = number("From the command until the contact shorts the input", "s", 0, 1, 0.016, assumed=True)

    def __post_init__(self) -> None:
        if len(set(self.terminals)) < max(len(self.terminals), 2):
            raise QuantityError("terminals must list two or more terminals, each once")
        if not {len(self.ct), len(self.leads)} <= {1, len(self.terminals)}:
            raise QuantityError("ct and leads must each have one entry, or one for each terminal")


@dataclass(frozen=True, kw_only=True)
class PlacedRelay(Named):
    """A relay and its wiring. A CT or VT is the id of one, or a bare ratio for an ideal one."""

    at: Terminal | None = terminal("Gives IA IB IC, flowing from the bus into the element", None)
    ct: str | None = text("Its phase CTs", None)
    vt: str | None = text("Gives VA VB VC", None)
    vt_side: str = choice("The side of the breaker that the VT is on", "bus", "line")
    at2: Terminal | None = terminal("Gives IA2 IB2 IC2", None)
    ct2: str | None = text("The CTs there", None)
    at3: Terminal | None = terminal("Gives IA3 IB3 IC3", None)
    ct3: str | None = text("The CTs there", None)
    more_at: tuple[Terminal, ...] = several("A bus relay's further terminals, numbered on from those", read_terminal)
    more_ct: tuple[str, ...] = several("The CTs there: one for all, or one each; by default ct")
    ground_ct: str | None = text("Gives IG from a window CT; without it IG is the phase CTs' residual", None)
    neutral: Terminal | None = terminal("Puts ground_ct in this winding's neutral; IG flows up from ground", None)
    parallel: Terminal | None = terminal("Gives IM, the residual of a parallel line, at the ratio of ct", None)
    zone: str | None = text("Gives VA VB VC from a high-impedance zone", None)
    remote: tuple[str, ...] = several("The relays at the line's other ends")
    breakers: tuple[str, ...] = several("What it trips; by default those on its terminals, added if absent")
    settings: str | Mapping[str, Any] | None = custom(
        "A settings file beside the study, or its tables inline", "path or table", _settings, None
    )
    in_service: bool = truth("False is a dead relay", True)

    def __post_init__(self) -> None:
        if self.at is None and self.zone is None:
            raise QuantityError('give at, such as "L1@NORTH", or a zone')
        pairs = [("at", "ct"), ("at2", "ct2"), ("at3", "ct3")]
        others = [("neutral", "ground_ct"), ("parallel", "at"), ("vt", "at"), ("ground_ct", "at")]
        others += [("more_at", "at"), ("more_ct", "more_at")]
        for given, needed in pairs + [pair[::-1] for pair in pairs] + others:
            if getattr(self, given) and not getattr(self, needed):
                raise QuantityError(f"{given} needs {needed}")
        if self.vt and self.zone:
            raise QuantityError("vt and zone both give VA VB VC: remove one")
        if len(self.more_ct) not in (0, 1, len(self.more_at)):
            raise QuantityError("more_ct must have one entry, or one for each of more_at")

    @property
    def phase_cts(self) -> dict[str, tuple[Terminal, str]]:
        """Each set's terminal and CT, by the suffix of its inputs."""
        named = {"": (self.at, self.ct), "2": (self.at2, self.ct2), "3": (self.at3, self.ct3)}
        sets = {suffix: (at, ct) for suffix, (at, ct) in named.items() if at and ct}
        cts, first = self.more_ct or (str(self.ct),), int(max(sets, default="") or 1) + 1
        return sets | {str(first + index): (at, cts[index % len(cts)]) for index, at in enumerate(self.more_at)}

    @property
    def terminals(self) -> tuple[Terminal, ...]:
        return tuple(at for at, _ in self.phase_cts.values())


@dataclass(frozen=True, kw_only=True)
class Channel(Named):
    """A two-way pilot or differential channel."""

    first: str = text("One relay")
    second: str = text("The other relay")
    delay: float = number("From first to second", "s", 0, 1, 0.005, assumed=True)
    return_delay: float | None = number("From second to first; by default the same", "s", 0, 1, None)
    in_service: bool = truth("False is a lost channel", True)
