"""The table of results: one row a case."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from relaysim.jobs.sweep.case_runner import Outcomes
from relaysim.jobs.sweep.definition import Sweep
from relaysim.jobs.sweep.expectation import EXPECTED, VERDICTS
from relaysim.jobs.sweep.sampling import Cases
from relaysim.rig.case import as_typed

_FIRST = ("fault", "at", "position", "rf", "angle", "inception")


def table_of(sweep: Sweep, cases: Cases, outcomes: Outcomes) -> pa.Table:
    values: dict[str, Any] = cases.values | {"inception": np.round(outcomes.inceptions, 9)}
    expected, on_bus = np.zeros(len(cases), np.int8), np.zeros(len(cases), bool)
    for number, place in enumerate(sweep.axes["at"].levels):
        here = values["at"] == number
        expected[here] = sweep.expectation.expected(place, values["position"][here], values["rf"][here])
        on_bus[here] = place in next(iter(sweep.studies.values())).buses
    failed, tripped = outcomes.errors >= 0, np.isfinite(outcomes.times)
    columns = {"case": pa.array(cases.numbers)}
    for name in dict.fromkeys([*_FIRST, *values]):
        axis = sweep.axes[name]
        if axis.is_number:
            columns[name] = pa.array(values[name], mask=on_bus if name == "position" else None)
        elif all(type(level) in (int, float) for level in axis.levels):
            columns[name] = pa.array(np.array(axis.levels, float)[values[name]])
        else:
            columns[name] = _texts(values[name], [as_typed(level) for level in axis.levels])
    columns |= {
        "trip": pa.array(tripped, mask=failed),
        "operate_time": pa.array(outcomes.times, mask=~tripped),
        "tripped_by": _texts(outcomes.causes, outcomes.texts),
        "expected": _texts(expected, EXPECTED),
        "verdict": _texts(sweep.expectation.verdicts(expected, outcomes.times, failed), VERDICTS),
        "error": _texts(outcomes.errors, outcomes.texts),
    }
    return pa.table(columns)


def _texts(indices: NDArray[Any], texts: Sequence[str]) -> pa.Array:
    """Null where the index is negative."""
    used, codes = np.unique(indices, return_inverse=True)
    names = pa.array([texts[index] for index in used if index >= 0], pa.string())
    return pa.DictionaryArray.from_arrays(pa.array(codes - (used[0] < 0), pa.int32(), mask=indices < 0), names)
