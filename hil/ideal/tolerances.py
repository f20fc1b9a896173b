"""The band that a measured value must lie in."""

from dataclasses import dataclass

from hil.ideal.terminals import Terminals
from relaysim.base.standing import Basis
from relaysim.base.units import Dimension, parse_quantity
from relaysim.engine.accuracy import Accuracy, Quantity

_DIMENSIONS: dict[Quantity, Dimension] = {
    "current": "current",
    "voltage": "voltage",
    "frequency": "frequency",
    "angle": "angle",
    "reach": "impedance",
    "differential": "number",
    "harmonic": "number",
}


@dataclass(frozen=True)
class Band:
    expected: float
    low: float
    high: float
    source: str  # the tolerance, and where it comes from

    @property
    def standing(self) -> str:
        return next((word for word in ("assumed", "published") if word in self.source), "plan")

    def holds(self, value: float) -> bool:
        slack = 1e-9 * max(abs(self.low), abs(self.high))
        return self.low - slack <= value <= self.high + slack

    def scaled(self, factor: float) -> "Band":
        return Band(self.expected * factor, self.low * factor, self.high * factor, self.source)


class Tolerances:
    """The maker's, for one element."""

    def __init__(self, terminals: Terminals, element: str) -> None:
        table = terminals.settings.tables.get(element)
        self._ratings = terminals.settings.ratings[table.function.ct if table else "ct"]
        self._accuracy = terminals.settings.relay.accuracy_of(element)

    def band(self, quantity: Quantity, expected: float) -> Band:
        accuracy = self._find(quantity, expected)
        width = max(accuracy.share * abs(expected), self._amount(quantity, accuracy.floor))
        amounts = [each for each in (f"{100 * accuracy.share:g} %", accuracy.floor) if each not in ("0 %", "0")]
        source = f"{quantity} within {' or '.join(amounts)} ({accuracy.basis})"
        return Band(expected, expected - width, expected + width, source)

    @property
    def start_time(self) -> float:
        return self._amount("start time", self._find("start time", 0).floor)

    def time(self, expected: float, inverse: bool = False) -> Band:
        """From the fault to the contact."""
        start = self._find("start time", 0)
        starting = f"start within {start.floor} ({start.basis})"
        if expected == 0:
            return Band(0, 0, self.start_time, starting)
        quantity: Quantity = "inverse time" if inverse else "definite time"
        band = self.band(quantity, expected)
        if self._find(quantity, expected).from_fault and band.high >= self.start_time:
            return Band(expected, max(band.low, 0), band.high, band.source)
        return Band(expected, max(band.low, 0), band.high + self.start_time, f"{band.source}; {starting}")

    def _find(self, quantity: Quantity, value: float) -> Accuracy:
        fitting = (each for each in self._accuracy if each.quantity == quantity)
        return next(each for each in fitting if each.above == "0" or value > self._amount(quantity, each.above))

    def _amount(self, quantity: Quantity, written: str) -> float:
        if written == "0":
            return 0.0
        return parse_quantity(written, _DIMENSIONS.get(quantity, "time"), "", self._ratings)


def dropout_band(pickup: Band, dropout: float, basis: Basis | None) -> Band:
    """The pickup's tolerance, and that of the ratio on top."""
    known = basis is not None and basis.standing == "published"
    share = 0.005 if known else 0.02
    width = pickup.high - pickup.expected + share * pickup.expected
    ratio = f"dropout ratio within {100 * share:g} % ({basis if known else 'assumed'})"
    return Band(dropout, dropout - width, dropout + width, f"{pickup.source}; {ratio}")
