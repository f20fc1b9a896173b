"""What happens to a network. A `PerCase` value is one number, or an array with one for each case."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from relaysim.base.errors import StudyError
from relaysim.base.fault_types import FAULT_TYPES
from relaysim.network.attributes import Terminal

PerCase: TypeAlias = Any

_INVOLVED = np.array([[letter in name for letter in "ABCG"] for name in FAULT_TYPES])


def involved(types: PerCase) -> NDArray[np.bool_]:
    """Whether A, B, C and ground are in each fault, on the last axis. Types are names or indices of FAULT_TYPES."""
    given = np.asarray(types)
    distinct, inverse = np.unique(given, return_inverse=True)
    known: dict[Any, int] = {name: index for index, name in enumerate(FAULT_TYPES)} | {at: at for at in range(10)}
    for name in distinct.tolist():
        if name not in known:
            raise StudyError(f'"{name}" is not a fault type. Use one of {" ".join(FAULT_TYPES)}.')
    return _INVOLVED[np.array([known[name] for name in distinct.tolist()], int)[inverse].reshape(given.shape)]  # type: ignore[no-any-return]


def check_range(name: str, value: PerCase, low: float, high: float) -> None:
    values = np.asarray(value, float)
    if (bad := values[~((low <= values) & (values <= high))]).size:
        raise StudyError(f"{name} is {bad[0]:g}, but must be from {low:g} to {high:g}.")


def pole_numbers(phases: str) -> list[int]:
    if not phases or not set(phases) <= set("ABC"):
        raise StudyError(f'"{phases}" is not a set of phases. Write it like "A" or "ABC".')
    return [pole for pole in range(3) if "ABC"[pole] in phases]


@dataclass(frozen=True, eq=False)
class _Varied:
    """Holds lists of values for each case as arrays."""

    def __post_init__(self) -> None:
        for each in fields(self):
            value = getattr(self, each.name)
            if isinstance(value, Mapping):
                limbs = each.name == "core_remanence"
                value = {key: tuple(map(_array, item)) if limbs else _array(item) for key, item in value.items()}
            elif each.name != "sources":
                value = _array(value)
            object.__setattr__(self, each.name, value)
        count_cases([self])


def _array(value: Any) -> Any:
    return np.array(value) if isinstance(value, list | tuple | range) else value


def count_cases(parts: Sequence[Any], given: int | None = None) -> int:
    """The one length that all arrays in these events and conditions have."""
    shapes, waiting = set() if given is None else {(given,)}, list(parts)
    for value in waiting:
        if isinstance(value, _Varied | Mapping):
            waiting.extend((vars(value) if isinstance(value, _Varied) else value).values())
        elif isinstance(value, tuple):
            waiting.extend(value)
        elif isinstance(value, np.ndarray) and value.shape not in ((), (1,)):
            shapes.add(value.shape)
    if len(shapes) > 1 or any(len(shape) > 1 or shape[0] < 1 for shape in shapes):
        raise StudyError(f"Values for each case must be rows of one length, not of shapes {sorted(shapes)}.")
    return shapes.pop()[0] if shapes else 1


@dataclass(frozen=True, eq=False)
class ShortCircuit(_Varied):
    """A fault on a bus, or on a line if it has a position. Several make an evolving or cross-country fault.

    The resistance is to ground in a ground fault, between the phases in a two-phase one, and in each phase of ABC.
    """

    type: PerCase
    at: str
    position: PerCase | None = None
    resistance: PerCase = 0.0
    time: PerCase = 0.05
    angle: PerCase | None = None  # of the faulted loop's voltage at `time`, as a sine: 0 gives the most offset
    clears: PerCase = math.inf  # from then on, each arc goes out at its next current zero

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("The fault resistance", self.resistance, 0, 1e9)
        check_range("The fault's position", 0 if self.position is None else self.position, 0, 1)
        check_range("The fault's time", self.time, 0, math.inf)
        check_range("The fault's duration", np.subtract(self.clears, np.minimum(self.time, 1e9)), 0, math.inf)
        check_range("The inception angle", 0 if self.angle is None else self.angle, -720, 720)

    @property
    def terminal(self) -> Terminal | None:
        """For a fault at ELEMENT@BUS, which lies just beyond that terminal's breaker and CTs."""
        element, sign, bus = self.at.partition("@")
        return Terminal(element, bus) if sign and self.position is None else None


@dataclass(frozen=True, eq=False)
class OpenConductor(_Varied):
    """Phases of a line that part at their first current zero after `time`."""

    phases: str
    at: str
    position: PerCase = 0.0
    time: PerCase = 0.05

    def __post_init__(self) -> None:
        super().__post_init__()
        pole_numbers(self.phases)
        check_range("The open conductor's position", self.position, 0, 1)


@dataclass(frozen=True, eq=False)
class WindingFault(_Varied):
    """A fraction of one winding shorted, or a fault to ground that far from its neutral or, in a delta, its corner."""

    transformer: str
    bus: str
    phase: str = "A"
    fraction: float = 0.1
    to_ground: bool = False
    resistance: PerCase = 0.0
    time: PerCase = 0.05

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(pole_numbers(self.phase)) != 1:
            raise StudyError("A winding fault is on one phase.")
        check_range("The fraction of the winding", self.fraction, 0.001, 1)
        check_range("The fault resistance", self.resistance, 0, 1e9)


@dataclass(frozen=True, eq=False)
class SourceChange(_Varied):
    """From `time` on, the emfs of the named sources and generators, or of all, drift."""

    sources: Sequence[str] = ()
    time: PerCase = 0.05
    slip: PerCase = 0.0  # Hz added: a pole slip
    ramp: PerCase = 0.0  # Hz/s
    ramp_for: PerCase = math.inf
    swing: PerCase = 0.0  # degrees, the amplitude of a stable swing
    swing_frequency: PerCase = 1.0
    voltage: PerCase = 1.0  # a factor, reached over one cycle: overexcitation


Event: TypeAlias = ShortCircuit | OpenConductor | WindingFault | SourceChange


@dataclass(frozen=True, eq=False)
class Conditions(_Varied):
    """How the cases differ from the study. Loads keep the impedance of the study's own load flow, times `load`."""

    frequency: PerCase | None = None
    load: PerCase = 1.0
    source_z1: Mapping[str, PerCase] = field(default_factory=dict)  # complex ohms; z0 keeps its ratio unless given
    source_z0: Mapping[str, PerCase] = field(default_factory=dict)
    source_angle: Mapping[str, PerCase] = field(default_factory=dict)  # degrees added
    source_voltage: Mapping[str, PerCase] = field(default_factory=dict)  # a factor
    harmonics: Mapping[int, PerCase] = field(default_factory=dict)  # order: part of every grid source's emf
    core_remanence: Mapping[str, Sequence[PerCase]] = field(default_factory=dict)  # three limbs, per unit
    # CTs are named by their id, or one at a time as "RELAY.IA" or "ZONE.ELEMENT@BUS.A".
    ct_burden: Mapping[str, PerCase] = field(default_factory=dict)
    ct_remanence: Mapping[str, PerCase] = field(default_factory=dict)
    stuck: Mapping[str, PerCase] = field(default_factory=dict)  # by breaker
    noise: PerCase = 0.0  # rms, of each output's rated secondary value
    seed: PerCase = 0


def location(written: str, buses: Mapping[str, Any]) -> tuple[str, float | None]:
    """ "BUS" or "LINE:0.5" as a name and a position."""
    name, colon, position = written.rpartition(":")
    if written in buses or not colon:
        return written, None
    try:
        return name, float(position.replace(",", "."))
    except ValueError:
        raise StudyError(f'"{written}" is not a place. Write a bus, or a line and a position like "L1:0.5".') from None
