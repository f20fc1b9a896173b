"""Runs any set of a sweep's cases. A case's outcome does not depend on which others it runs beside."""

import threading
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relaysim.base.errors import RelaysimError, StudyError
from relaysim.jobs.sweep.batch import Batch
from relaysim.jobs.sweep.definition import MOST_VARIANTS, Sweep
from relaysim.jobs.sweep.faults import fault_classes
from relaysim.jobs.sweep.sampling import Cases
from relaysim.jobs.sweep.variants import Variant, build_variant, variant_axes
from relaysim.network.load_flow import OperatingPoint, operating_point

Indices = NDArray[np.int64]

_BATCH_BUSES = 8192  # cases times buses in a batch, which bounds its memory
_ORDER_BINS = {"sir": 2, "rf": 6}  # into which cases are sorted; a later axis matters more
_ROUNDING = 9  # decimals of a second


@dataclass
class Outcomes:
    inceptions: NDArray[np.float64]  # on the solver's steps
    times: NDArray[np.float64]  # from the inception to the closed contact; NaN without a trip
    causes: Indices  # into `texts`, or -1: the elements that tripped
    errors: Indices  # likewise: why the case failed
    texts: list[str] = field(default_factory=list)

    def code(self, text: str) -> int:
        if text not in self.texts:
            self.texts.append(text)
        return self.texts.index(text)

    def check(self) -> None:
        if (self.errors >= 0).any():
            raise StudyError(self.texts[self.errors.max()])


class Runner:
    """Threads may share one."""

    def __init__(self, sweep: Sweep, *, skipping: bool = True) -> None:
        """Without `skipping`, every case steps its plant through all the steady cycles before the fault."""
        self.sweep, self._axes = sweep, variant_axes(sweep)
        self._attempts = (True, False) if skipping else (False,)  # whether each skips
        self._stop, self._lock = np.zeros(1, np.int64), threading.Lock()
        self._points: dict[str, OperatingPoint] = {}
        self._variant = lru_cache(MOST_VARIANTS)(self._build)

    def stop(self) -> None:
        """Make running and later calls return at once, with outcomes that must not be used."""
        self._stop[0] = 1

    def run(self, cases: Cases) -> Outcomes:
        count = len(cases)
        outcomes = Outcomes(cases.values["inception"].copy(), np.full(count, np.nan), *np.full((2, count), -1))
        for variants, members, chosen in self._groups(cases, outcomes):
            size = max(_BATCH_BUSES // len(variants[0].rig.study.buses), 8)
            waiting = np.arange(len(members))
            for skipping in self._attempts:
                left = [waiting[:0]]
                for start in range(0, len(waiting), size):
                    own = waiting[start : start + size]
                    try:
                        left.append(own[~self._run(variants, cases, members[own], chosen[own], outcomes, skipping)])
                    except RelaysimError as error:
                        outcomes.errors[members[own]] = outcomes.code(str(error))
                waiting = np.concatenate(left)
        return outcomes

    def variant(self, indices: Sequence[int]) -> Variant | str:
        """For the level on each variant axis; or else why there is none."""
        with self._lock:
            return self._variant(tuple(indices))

    def _build(self, indices: tuple[int, ...]) -> Variant | str:
        levels = {name: self.sweep.axes[name].levels[at] for name, at in zip(self._axes, indices, strict=True)}
        try:
            variant = build_variant(self.sweep, levels)
            if variant.scenario not in self._points:
                self._points[variant.scenario] = operating_point(variant.rig.study)
        except RelaysimError as error:
            return str(error)
        return variant

    def _groups(self, cases: Cases, outcomes: Outcomes) -> Iterator[tuple[list[Variant], Indices, Indices]]:
        """Cases that can share tiles, with each one's variant."""
        distinct, which = _distinct([cases.values[name] for name in self._axes], len(cases))
        kinds: dict[Hashable, dict[int, Variant]] = {}
        for number, indices in enumerate(distinct):
            if self._stop[0]:
                return
            if isinstance(variant := self.variant(indices), str):
                outcomes.errors[which == number] = outcomes.code(variant)
            else:
                kinds.setdefault(variant.kind, {})[number] = variant
        order = _likeness(self.sweep, cases)
        for variants in kinds.values():
            alike = order[np.isin(which[order], list(variants))]
            for place in np.unique(cases.values["at"][alike]):
                members = alike[cases.values["at"][alike] == place]
                yield list(variants.values()), members, np.searchsorted(list(variants), which[members])

    def _run(
        self,
        variants: list[Variant],
        cases: Cases,
        members: Indices,
        chosen: Indices,
        outcomes: Outcomes,
        skipping: bool,
    ) -> NDArray[np.bool_]:
        """Returns which cases are done. The others are not steady before the fault, and must run without skipping."""
        if self._stop[0]:
            return np.ones(len(members), bool)
        sweep, first, own = self.sweep, variants[0], cases.take(members)
        place = sweep.axes["at"].levels[own.values["at"][0]]
        batch = Batch(sweep, first, self._points[first.scenario], place, own, skipping=skipping)
        done = batch.steady | (not skipping)
        if not done.any():
            return done
        used, chosen = np.unique(chosen, return_inverse=True)
        trips = batch.run([variants[number] for number in used], chosen, self._stop)

        inceptions = first.rig.inception(own.values["inception"])
        times = np.round(trips.times - inceptions, _ROUNDING)
        tripped = done & (times <= sweep.duration)
        outcomes.inceptions[members], outcomes.times[members[tripped]] = inceptions, times[tripped]
        causes, which = trips.causes(tripped)
        codes = [outcomes.code(" ".join(elements)) for elements in causes]
        outcomes.causes[members[tripped]] = np.array(codes, np.int64)[which]
        if (broken := done & trips.failed).any():
            outcomes.errors[members[broken]] = outcomes.code("The transient solver failed.")
        return done


def _distinct(columns: list[NDArray[Any]], count: int) -> tuple[list[list[int]], Indices]:
    """The different rows, and which of them each row is."""
    if not columns:
        return [[]], np.zeros(count, np.int64)
    keys = np.ravel_multi_index(columns, [column.max() + 1 for column in columns])
    _, firsts, which = np.unique(keys, return_index=True, return_inverse=True)
    return np.transpose(columns)[firsts].tolist(), which


def _likeness(sweep: Sweep, cases: Cases) -> Indices:
    """An order in which neighbours tend to end alike, since a tile runs until its slowest case has tripped."""

    def ranked(name: str, bins: int) -> NDArray[Any]:
        values = cases.values[name]
        return np.searchsorted(np.sort(values), values) * bins // len(values)

    classes = fault_classes(sweep.axes["fault"].levels)[cases.values["fault"]]
    keys = [ranked(name, bins) for name, bins in _ORDER_BINS.items() if name in cases.values]
    return np.lexsort([cases.values["position"], *keys, classes])
