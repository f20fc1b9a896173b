"""One time-current curve, and finding it by name."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from relaysim.base.errors import suggestion
from relaysim.base.names import fold, fold_keeping_numbers
from relaysim.base.standing import Basis
from relaysim.curves import equations
from relaysim.curves.equations import Floats, Form


@dataclass(frozen=True)
class Equation:
    form: Form
    constants: tuple[float, ...]
    basis: Basis

    def times(self, multiples: ArrayLike, dial: float) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            times = self.form(np.asarray(multiples, dtype=np.float64), dial, *self.constants)
        return np.where(times > 0, times, 0.0)  # also where a dial of 0 meets an endless time


@dataclass(frozen=True)
class Curve:
    family: str
    name: str
    operate: Equation
    reset: Equation | None = None  # the time to run a full integrator down
    aliases: tuple[str, ...] = ()
    threshold: float = 1.0  # the multiple at or under which it never operates
    adder: float = 0.0  # seconds, which the dial does not scale
    bounds: tuple[float, float] = (0.0, np.inf)  # the shortest and the longest time

    @property
    def full_name(self) -> str:
        return f"{self.family}: {self.name}"

    @property
    def formula(self) -> tuple[Form, tuple[float, ...]]:
        """Equal for curves that have the same operate times, whatever they are called."""
        return self.operate.form, self.operate.constants

    @property
    def is_definite(self) -> bool:
        return self.operate.form is equations.definite

    def dial_fault(self, dial: float) -> str | None:
        """Why the curve has no times at this dial, to follow the dial in a message."""
        if self.operate.form is equations.abb and 14 * dial <= 5:
            return f'gives "{self.name}" no time: its factor (14 x dial - 5) / 9 is not above zero. It is 1 at dial 1.'
        return None

    def operate_times(self, multiples: ArrayLike, dial: float, flat_above: float | None = None) -> Floats:
        """Seconds to operate on a steady current; infinite at or under the pickup."""
        multiples = np.asarray(multiples, dtype=np.float64)
        times = self.operate.times(np.minimum(multiples, flat_above or np.inf), dial)
        return np.where(multiples > self.threshold, np.clip(times + self.adder, *self.bounds), np.inf)


def find_curves(name: str, curves: Iterable[Curve]) -> list[Curve]:
    """The curves that `name` can mean: with or without the family or its first word, and by an alias last."""
    curves, wanted = list(curves), fold_keeping_numbers(name)

    def called(curve: Curve, names: Iterable[str]) -> bool:
        prefixes = ("", curve.family, curve.family.split()[0])
        return any(fold_keeping_numbers(prefix + own) == wanted for prefix in prefixes for own in names)

    return [curve for curve in curves if called(curve, [curve.name])] or [
        curve for curve in curves if called(curve, curve.aliases)
    ]


def choose_curve(name: str, curves: Sequence[Curve], relay: str) -> Curve:
    """The one curve that `name` means. Raises LookupError with the reason, to follow the name in a message."""
    found = find_curves(name, curves)
    if not curves:
        raise LookupError(f"is not a curve of the {relay}, which has no time-current curves.")
    if not found and fold(name).startswith("flexcurve"):
        raise LookupError(
            f'has no points. Add them to the settings file as [curves."{name}"], points = [[2, 5.1], ...].'
        )
    if not found:
        names = list(dict.fromkeys(curve.name for curve in curves))
        listing = f" It has: {', '.join(names)}." if len(names) < 30 else " `relaysim models` lists them."
        raise LookupError(f"is not a curve of the {relay}.{suggestion(name, names)}{listing}")
    distinct = {curve.formula: curve for curve in reversed(found)}
    if len(distinct) > 1:
        choices = " or ".join(f'"{curve.full_name}"' for curve in reversed(distinct.values()))
        raise LookupError(f"names curves with different times. Write {choices}.")
    return found[0]
