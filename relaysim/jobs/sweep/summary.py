"""What a sweep's rows add up to. They are read a chunk at a time, so its memory does not grow with their number."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from relaysim.jobs.sweep.definition import Sweep
from relaysim.jobs.sweep.expectation import CORRECT, EXPECTED, FAILED, HOLD, MISSED, TRIP, UNWANTED, VERDICTS
from relaysim.jobs.sweep.faults import FAULT_CLASSES, fault_classes
from relaysim.rig.case import as_typed

WORST = 5  # cases of each kind
_POSITION_BINS, _RF_BINS = 50, 25
_MOST_LEVELS = 64  # of an axis that gets a table
_TICK = 1e-5  # seconds, to which times are counted
_TRIP_ON_LOAD = -3  # as a depth in the zone: worse than a trip for any fault outside it
_TIE_BREAK = 1e-6  # ohms for each length of the line: of misses at one resistance, the deepest is the worst


class Summary:
    def __init__(self, sweep: Sweep) -> None:
        self.sweep, self.counts = sweep, np.zeros((len(EXPECTED), len(VERDICTS)), np.int64)
        buses = next(iter(sweep.studies.values())).buses
        self.lines = [place for place in sweep.axes["at"].levels if place not in buses]
        self.models: Sequence[str] = sweep.axes["model"].levels if "model" in sweep.axes else ("",)
        tabled = [axis for axis in sweep.axes.values() if not axis.is_number and 1 < len(axis.levels) <= _MOST_LEVELS]
        self.by_level = {axis.name: np.zeros((len(axis.levels), *self.counts.shape), np.int64) for axis in tabled}
        self.time_by_level = {axis.name: np.zeros(len(axis.levels)) for axis in tabled}  # summed over correct trips
        self.times: dict[str, Counter[int]] = {model: Counter() for model in self.models}  # of correct trips, in ticks
        self.errors: Counter[str] = Counter()
        self.worst: dict[str, list[tuple[float, int, dict[str, Any]]]] = defaultdict(list)
        self.position_edges = sweep.axes["position"].edges(int(np.clip(sweep.count**0.5 / 4, 5, _POSITION_BINS)))
        self.rf_edges = sweep.axes["rf"].edges(int(np.clip(sweep.count**0.5 / 8, 3, _RF_BINS)))
        if sweep.seed is None:
            self.position_edges = sweep.axes["position"].edges(4 * _POSITION_BINS)
            self.rf_edges = sweep.axes["rf"].edges(4 * _RF_BINS)
        along = (len(self.lines), len(self.models), len(self.position_edges) - 1)
        self.trips_along, self.total_along = np.zeros(along), np.zeros(along)
        self.fastest_along, self.slowest_along = np.full(along, np.inf), np.full(along, -np.inf)
        plane = (len(self.lines), len(FAULT_CLASSES), len(self.rf_edges) - 1, along[-1])
        self.cases_in_plane, self.trips_in_plane = np.zeros(plane), np.zeros(plane)

    def add(self, table: pa.Table) -> None:
        expected, verdict = _codes(table["expected"], EXPECTED), _codes(table["verdict"], VERDICTS)
        times, position, rf = (table[name].to_numpy() for name in ("operate_time", "position", "rf"))
        model = self._levels(table, "model") if "model" in self.sweep.axes else np.zeros(len(table), np.int64)
        wanted = (expected == TRIP) & (verdict == CORRECT)
        np.add.at(self.counts, (expected, verdict), 1)
        for name, counts in self.by_level.items():
            level = self._levels(table, name)
            np.add.at(counts, (level, expected, verdict), 1)
            np.add.at(self.time_by_level[name], level[wanted], times[wanted])
        for number, counter in enumerate(self.times.values()):
            ticks, counts = np.unique(np.round(times[wanted & (model == number)] / _TICK), return_counts=True)
            counter.update(dict(zip(ticks.astype(int).tolist(), counts.tolist(), strict=True)))
        for each in pc.value_counts(table["error"].drop_null().cast(pa.string())).to_pylist():
            self.errors[each["values"]] += each["counts"]

        line, along = _codes(table["at"], self.lines), _bins(self.position_edges, position)
        ran = (line >= 0) & (verdict != FAILED)
        tripped = ran & (times >= 0)
        at = line[tripped], model[tripped], along[tripped]
        np.add.at(self.trips_along, at, 1)
        np.add.at(self.total_along, at, times[tripped])
        np.minimum.at(self.fastest_along, at, times[tripped])
        np.maximum.at(self.slowest_along, at, times[tripped])
        kind = fault_classes(self.sweep.axes["fault"].levels)[self._levels(table, "fault")]
        cell = line[ran], kind[ran], _bins(self.rf_edges, rf)[ran], along[ran]
        np.add.at(self.cases_in_plane, cell, 1)
        np.add.at(self.trips_in_plane, cell, (times[ran] <= self.sweep.expectation.within).astype(float))

        depth, place = np.zeros(len(table)), self._levels(table, "at")
        for number, name in enumerate(self.sweep.axes["at"].levels):
            depth[place == number] = self.sweep.expectation.depth(name, np.nan_to_num(position[place == number]))
        self._keep("unwanted", table, verdict == UNWANTED, np.where(times < 0, _TRIP_ON_LOAD, depth))
        self._keep("missed", table, verdict == MISSED, rf - _TIE_BREAK * depth)
        self._keep("slowest", table, wanted, -times)
        self._keep("failed", table, verdict == FAILED, np.zeros(len(table)))

    def _levels(self, table: pa.Table, name: str) -> NDArray[np.int64]:
        levels = self.sweep.axes[name].levels
        if pa.types.is_dictionary(table[name].type):
            return _codes(table[name], [as_typed(level) for level in levels])
        return np.asarray(pc.index_in(table[name], pa.array(levels, pa.float64())).to_numpy(), np.int64)

    def _keep(self, kind: str, table: pa.Table, members: NDArray[np.bool_], mildness: NDArray[np.float64]) -> None:
        indices = np.flatnonzero(members)
        indices = indices[np.argsort(mildness[indices], kind="stable")[:WORST]]
        rows = table.take(indices).to_pylist()
        found = [(mild, row["case"], row) for mild, row in zip(mildness[indices].tolist(), rows, strict=True)]
        self.worst[kind] = sorted([*self.worst[kind], *found], key=lambda each: each[:2])[:WORST]

    def time_counts(self, model: str | None = None) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        """The operate times of the correct trips, rising, and how many have each."""
        counter = sum(self.times.values(), Counter[int]()) if model is None else self.times[model]
        ticks = sorted(counter)
        return np.array(ticks) * _TICK, np.array([counter[tick] for tick in ticks], np.int64)

    def time_figures(self) -> dict[str, float] | None:
        times, counts = self.time_counts()
        if not len(times):
            return None
        median, high = times[np.searchsorted(np.cumsum(counts), np.array([0.5, 0.99]) * counts.sum())]
        mean = np.average(times, weights=counts)
        figures = {"min": times[0], "median": median, "mean": mean, "p99": high, "max": times[-1]}
        return {key: round(float(value), 5) for key, value in figures.items()}


def scores(counts: NDArray[np.int64]) -> dict[str, Any]:
    """From counts by expectation and verdict. Failed cases are in neither share."""
    inside, outside = (int(counts[kind].sum() - counts[kind, FAILED]) for kind in (TRIP, HOLD))
    return {
        "cases": int(counts.sum()),
        **dict(zip(VERDICTS, counts.sum(axis=0).tolist(), strict=True)),
        "in_zone": inside,
        "out_of_zone": outside,
        "dependability": int(counts[TRIP, CORRECT]) / inside if inside else None,
        "security": int(counts[HOLD, CORRECT]) / outside if outside else None,
    }


def _codes(column: pa.ChunkedArray, names: Sequence[str]) -> NDArray[np.int64]:
    """Each row's place in `names`, or -1."""
    array, places = column.combine_chunks(), {name: at for at, name in enumerate(names)}
    return np.array([places.get(name, -1) for name in array.dictionary.to_pylist()])[array.indices.to_numpy()]  # type: ignore[no-any-return]


def _bins(edges: NDArray[np.float64], values: NDArray[np.float64]) -> NDArray[np.int64]:
    return np.searchsorted(edges[1:-1], values, "right")
