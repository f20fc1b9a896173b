"""The ten types of short circuit."""

from typing import Any, Literal

from relaysim.base.errors import QuantityError

FaultType = Literal["AG", "BG", "CG", "AB", "BC", "CA", "ABG", "BCG", "CAG", "ABC"]

TO_GROUND: tuple[FaultType, ...] = ("AG", "BG", "CG")  # also the names of the ground loops
BETWEEN: tuple[FaultType, ...] = ("AB", "BC", "CA")  # and of the phase loops
BETWEEN_AND_GROUND: tuple[FaultType, ...] = ("ABG", "BCG", "CAG")
FAULT_TYPES: tuple[FaultType, ...] = (*TO_GROUND, *BETWEEN, *BETWEEN_AND_GROUND, "ABC")


def read_fault_type(written: Any) -> FaultType:
    for fault in FAULT_TYPES:
        if str(written).strip().upper() == fault:
            return fault
    raise QuantityError(f"is not a fault type. Use one of {' '.join(FAULT_TYPES)}")
