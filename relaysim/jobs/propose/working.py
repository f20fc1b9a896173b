"""A formula, and one use of it as a calculation sheet shows it."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, ParamSpec, TypeVar

from relaysim.jobs.check.elements import degrees

_Given = ParamSpec("_Given")
_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Working:
    subject: str
    formula: str
    numbers: str
    result: str


class Formula(Generic[_Given, _Value]):
    """`text` has the function's parameters in braces."""

    def __init__(self, function: Callable[_Given, _Value], text: str, unit: str = "") -> None:
        self.function, self.text, self.unit, self.__doc__ = function, text, unit, function.__doc__
        self.names = list(inspect.signature(function).parameters)

    def __call__(self, *given: _Given.args, **named: _Given.kwargs) -> _Value:
        return self.function(*given, **named)

    def shown(self, subject: str, given: tuple[Any, ...], value: _Value) -> Working:
        symbols = self.text.format(**{name: name.replace("_", " ") for name in self.names})
        numbers = self.text.format(**dict(zip(self.names, map(figure, given), strict=True)))
        return Working(subject, symbols, numbers, f"{figure(value)} {self.unit}".strip())


def formula(text: str, unit: str = "") -> Callable[[Callable[_Given, _Value]], Formula[_Given, _Value]]:
    return lambda function: Formula(function, text, unit)


def figure(value: Any) -> str:
    if isinstance(value, complex):
        return f"{figure(abs(value))}∠{degrees(value):z.1f}°"
    return f"{value:.0f}" if abs(value) >= 1e4 else f"{value:z.4g}"
