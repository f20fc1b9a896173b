"""What every kind of test reads alike: its element, contact, tolerance and binary outputs."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from hil.bench import BenchError
from hil.ideal.terminals import Terminals
from hil.ideal.tolerances import Band, Tolerances
from hil.wired_relay import operand_signals
from relaysim.base.errors import QuantityError, suggestion
from relaysim.base.tables import Table
from relaysim.base.units import Dimension, split_quantity
from relaysim.base.values import read_switch
from relaysim.elements.time_overcurrent import reset_equation
from relaysim.elements.values import Values
from relaysim.rig.shot import TRIP, Shot, State

PREFAULT = 0.5  # seconds: filters fill, the frequency is tracked and the voltage memory arms
_REST = 0.2  # seconds


class Context:
    def __init__(self, keys: Table, terminals: Terminals, folder: Path, name: str, binary: Mapping[str, bool]) -> None:
        self.keys, self.terminals, self.folder, self.name = keys, terminals, folder, name
        self.binary = {**binary, **read_binary(keys, terminals)}
        self.prefault = terminals.healthy()  # with a load, where the element under test needs one
        self.rest = keys.quantity("rest", "time", _REST + _reset_time(terminals), zero=True)

    def element(self) -> Values:
        """From here on, per-unit currents are of this element's CT."""
        values = self.terminals.element(self.keys.text("element"))
        self.keys.ratings = self.terminals.settings.ratings[values.function.ct]
        return values

    def tolerances(self, element: str = "") -> Tolerances:
        return Tolerances(self.terminals, element)

    def contact(self, default: str = TRIP, keys: Table | None = None, key: str = "contact") -> str:
        keys = keys or self.keys
        written, dot, rest = keys.text(key, default).removesuffix(".operate").partition(".")
        element = self.terminals.settings.relay.element(written)
        contact = f"{element.name if element else written}{dot}{rest}"
        try:
            operand_signals(self.terminals.program, contact)
        except BenchError as error:
            raise keys.error(f"{key} = {error}") from None
        return contact

    def band(self, makers: Band, dimension: Dimension, keys: Table | None = None) -> Band:
        """The maker's band, unless the plan gives a tolerance: "3 %", "20 ms" or "3 % or 20 ms"."""
        keys = keys or self.keys

        def width(written: Any) -> float:
            parts = str(written).removeprefix("±").split(" or ")
            shares = [keys.amount(part, "number") for part in parts if split_quantity(part)[1] == "%"]
            amounts = [keys.amount(part, dimension) for part in parts if split_quantity(part)[1] != "%"]
            if any(not split_quantity(part)[1] for part in parts):
                raise QuantityError('has no unit. Write it like "3 %", "20 ms" or "3 % or 20 ms"')
            if (most := max([*map(abs, amounts), *(share * abs(makers.expected) for share in shares)])) == 0:
                raise QuantityError("leaves no room, as the expected value is zero. Give an amount")
            return most

        if not keys.has("tolerance"):
            return makers
        most = keys.read("tolerance", width)
        low = max(makers.expected - most, 0) if dimension == "time" else makers.expected - most
        return Band(makers.expected, low, makers.expected + most, f"within {keys.raw('tolerance')} (the plan's)")

    def expected_time(self, keys: Table | None = None, key: str = "expect") -> Band | None:
        """A time that the plan states, or None for "never"."""
        keys = keys or self.keys
        if str(keys.raw(key, "")).strip().lower() == "never":
            return None
        return self.band(self.tolerances().time(keys.quantity(key, "time", zero=True)), "time", keys)

    def healthy(self, duration: float = PREFAULT) -> State:
        return State(duration, self.prefault)

    def shot(self, label: str, states: Iterable[State], *contacts: str) -> Shot:
        wired = (
            replace(each, phasors=self.terminals.wired(each.phasors), binary={**self.binary, **each.binary})
            for each in states
        )
        name = f"{self.name}, {label}" if label else self.name
        return Shot(name, self.terminals.frequency, tuple(wired), None, tuple(dict.fromkeys(contacts)), self.rest)


def time_allowed(band: Band) -> float:
    """Long enough to measure a late contact too."""
    return 1.25 * band.high + 0.1


def as_table(written: Any) -> dict[str, Any]:
    if not isinstance(written, dict):
        raise QuantityError("is not a table")
    return written


def read_binary(keys: Table, terminals: Terminals) -> dict[str, bool]:
    def read(written: Any) -> dict[str, bool]:
        names, states = {name.casefold(): name for name in terminals.program.contacts}, {}
        for name, state in as_table(written).items():
            if name.casefold() not in names:
                raise QuantityError(f'names "{name}", which is not under [inputs].{suggestion(name, names.values())}')
            states[names[name.casefold()]] = read_switch(state)
        return states

    return keys.read("binary", read, {})


def _reset_time(terminals: Terminals) -> float:
    """Of the slowest curve that does not reset at once. A real relay would carry what is left into the next shot."""
    timed = (each for each in terminals.settings.tables.values() if each.curve)
    return max((float(reset.times(1e-9, each["dial"])) for each in timed if (reset := reset_equation(each))), default=0)
