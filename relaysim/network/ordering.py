"""Orders a circuit's nodes for little fill, and lists what the compiled factorisation does on that pattern."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass

from relaysim.network.circuit import Terms


@dataclass(frozen=True)
class Elimination:
    place: list[int]  # each node's position in the order
    columns: list[list[int]]  # by position: the later positions that it is joined to
    targets: list[int]
    stamps: list[Terms]


def eliminate(size: int, branches: Sequence[Terms]) -> Elimination:
    order, neighbours = _minimum_degree(size, branches)
    place = [0] * size
    for position, node in enumerate(order):
        place[node] = position
    columns = [sorted(place[other] for other in neighbours[node]) for node in order]
    entry = {(position, position): position for position in range(size)}
    for column, rows in enumerate(columns):
        for row in rows:
            entry[column, row] = len(entry)
    targets = [entry[first, second] for rows in columns for at, first in enumerate(rows) for second in rows[at:]]
    stamps: list[Terms] = [{} for _ in entry]
    for branch, terms in enumerate(branches):
        for first, weight in terms.items():
            for second, other_weight in terms.items():
                if place[first] <= place[second]:
                    stamps[entry[place[first], place[second]]][branch] = weight * other_weight
    return Elimination(place, columns, targets, stamps)


def _minimum_degree(size: int, branches: Sequence[Terms]) -> tuple[list[int], list[set[int]]]:
    """The order of the nodes, and the neighbours that each has left when its turn comes."""
    neighbours: list[set[int]] = [set() for _ in range(size)]
    for terms in branches:
        for node in terms:
            neighbours[node].update(other for other in terms if other != node)
    heap = sorted((len(joined), node) for node, joined in enumerate(neighbours))
    level, done = [0] * size, dict[int, None]()
    while heap:
        degree, node = heapq.heappop(heap)
        if node not in done and degree == len(neighbours[node]):
            done[node] = None
            for other in neighbours[node]:
                neighbours[other] |= neighbours[node]
                neighbours[other] -= {node, other}
                level[other] = max(level[other], level[node] + 1)
                heapq.heappush(heap, (len(neighbours[other]), other))
    # Nodes of one level do not wait for each other, so side by side they keep the processor's pipeline full.
    return sorted(done, key=level.__getitem__), neighbours
