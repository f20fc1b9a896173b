"""Chooses dials and timers in whole steps, for the least total time that keeps every margin. HiGHS solves it."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relaysim.base.errors import StudyError

HELD = -1  # in place of a dial's number, for an element that cannot be changed
_PRICE = 1000.0  # of a second of missing margin, in seconds of clearing time
_SMALL = 0.05  # seconds: the price falls for shortfalls above this
_REPRICINGS = 8
_NODES = 200  # of the search for a compromise; a count and not a time, so that every run gives the same answer
_MOST_WHOLE = 150  # dials in a compromise that is sought in whole steps


@dataclass(frozen=True)
class Dial:
    """Its value is a whole number of steps."""

    least: int
    most: int
    cost: float  # seconds of clearing time for each step


@dataclass(frozen=True)
class Margin:
    """backup_gain × the backup's steps − primary_gain × the primary's steps ≥ need, in seconds."""

    pair: int
    backup: int
    primary: int
    backup_gain: float
    primary_gain: float
    need: float
    weight: float = 1.0  # of its pair, where some must be given up
    scale: float = 1.0  # a shortfall counts as divided by this


def best_steps(dials: Sequence[Dial], margins: Sequence[Margin]) -> NDArray[np.int64]:
    """The optimum, or where margins conflict the best compromise. Dials that no margin links are solved apart."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = np.array([(each.backup, each.primary) for each in margins if HELD not in (each.backup, each.primary)], int)
    graph = coo_array((np.ones(len(links)), links.reshape(-1, 2).T), shape=(len(dials), len(dials)))
    labels = connected_components(graph, directed=False)[1] if dials else np.zeros(0, int)
    groups: dict[int, list[Margin]] = {}
    for each in margins:
        if (own := max(each.backup, each.primary)) != HELD:
            groups.setdefault(labels[own], []).append(each)
    steps = np.array([each.least for each in dials], np.int64)
    for label, group in groups.items():
        members = np.flatnonzero(labels == label)
        with _silenced():
            steps[members] = _solve(dials, members, group)
    return steps


@contextmanager
def _silenced() -> Iterator[None]:
    """HiGHS prints stray lines straight to the process's standard output, which would spoil --json."""
    try:
        kept = os.dup(1)
    except OSError:  # there is none
        yield
        return
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), 1)
        yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)


def _solve(dials: Sequence[Dial], members: NDArray[np.intp], margins: Sequence[Margin]) -> Any:
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import coo_array, hstack

    column = {int(number): at for at, number in enumerate(members)}
    terms = [
        (gain, row, column[number])
        for row, each in enumerate(margins)
        for number, gain in ((each.backup, each.backup_gain), (each.primary, -each.primary_gain))
        if number != HELD
    ]
    gains, rows, columns = zip(*terms, strict=True)
    matrix = coo_array((gains, (rows, columns)), shape=(len(margins), len(members))).tocsr()
    least, most, cost = np.array([(dials[at].least, dials[at].most, dials[at].cost) for at in members]).T
    need, weight, scale = np.array([(each.need, each.weight, each.scale) for each in margins]).T
    whole = np.ones(len(members))
    exact = milp(
        cost / cost.min(),
        integrality=whole,
        bounds=Bounds(least, most),
        constraints=LinearConstraint(matrix, need),
        options={"mip_rel_gap": 0},
    )
    if exact.success:
        return np.round(exact.x)

    # Each pair may fall short at a price. Making small shortfalls dear and large ones cheap, again and again, gathers
    # them on the few pairs that truly conflict, so that one conflict does not wear down every margin behind it.
    _, first, pair = np.unique([each.pair for each in margins], return_index=True, return_inverse=True)
    count, prices = len(first), _PRICE * weight[first]
    slack = coo_array((scale, (np.arange(len(margins)), pair)))
    problem: dict[str, Any] = {
        "bounds": Bounds(np.append(least, np.zeros(count)), np.append(most, np.full(count, np.inf))),
        "constraints": LinearConstraint(hstack([matrix, slack]).tocsr(), need),
    }
    for _ in range(_REPRICINGS):
        found = milp(np.append(cost, prices), **problem)
        if found.x is None:
            raise StudyError(f"The grading could not be solved: {found.message}")
        prices = _PRICE * weight[first] * (_SMALL / (_SMALL + found.x[len(members) :].clip(0))) ** 2
    if len(members) <= _MOST_WHOLE:
        options = {"node_limit": _NODES, "mip_rel_gap": 1e-4}
        stepped = milp(
            np.append(cost, prices), integrality=np.append(whole, np.zeros(count)), options=options, **problem
        )
        if stepped.x is not None:
            return np.round(stepped.x[: len(members)])
    relaxed = found.x[: len(members)]
    kept = [each for each, met in zip(margins, matrix @ relaxed >= need - 1e-6, strict=True) if met]
    return _raised(dict(zip(column, np.ceil(relaxed - 1e-6), strict=True)), kept, dials)


def _raised(steps: dict[int, float], margins: Sequence[Margin], dials: Sequence[Dial]) -> list[float]:
    """Rounding a primary up takes from its backups' margins, so they follow."""
    for _ in steps:
        before = dict(steps)
        for each in (each for each in margins if each.backup != HELD and each.backup_gain > 0):
            asked = (each.need + each.primary_gain * steps.get(each.primary, 0)) / each.backup_gain
            steps[each.backup] = max(steps[each.backup], min(np.ceil(asked - 1e-6), dials[each.backup].most))
        if steps == before:
            break
    return list(steps.values())
