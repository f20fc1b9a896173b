"""A transformer's winding currents, per unit of their taps and in phase, and the differential current they leave."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from relaysim.base.phasors import ROOT3
from relaysim.elements.declaration import Function, Setting
from relaysim.elements.differential import vector_group
from relaysim.elements.values import Values
from relaysim.elements.wiring import Wiring, ct_of
from relaysim.lanes import Phasor, Real, Row, Slots, maximum, phasor, real, row

WINDING_SUFFIXES = ("", "2", "3")

TRANSFORMER = Function(
    "The protected transformer",
    (
        Setting("vector_group", "text", 'As on the nameplate, winding 1 first: "Dyn11", "YNyn0d1"', None),
        Setting("mva", "number", "Base power, from which a winding without a tap gets one", None, positive=True),
    ),
)

_WINDING_SETTINGS = (
    Setting("tap", "current", "Current at the relay's terminals that is 1 pu", None, positive=True),
    Setting("kv", "number", "Rated voltage, line to line, in place of a tap", None, positive=True),
    Setting(
        "ct_connection",
        "choice",
        "How its CTs are connected",
        "wye",
        tuple(vector_group.CT_CLOCKS),
        aliases=("ct_config",),
        synonyms={"star": "wye", "DAB": "delta IA-IB", "DAC": "delta IA-IC"},
    ),
    Setting("zero_sequence_removal", "switch", "By default on, except on a delta winding or behind delta CTs", None),
)
WINDING_TABLES = {
    f"winding{number}": Function(f"Winding {number}", _WINDING_SETTINGS, ct=ct_of(f"IA{suffix}"))
    for number, suffix in enumerate(WINDING_SUFFIXES, 1)
}


class Balance(Slots):
    count: int  # windings
    currents: Row[Row[Phasor]]
    weights: Row[Real]  # by winding, then by the phase that results, then by the phase that is measured
    differential: Row[Real] = row(3)
    total: Row[Real] = row(3)  # of the windings' magnitudes
    largest: Row[Real] = row(3)


def balance_windings(block: Balance) -> None:
    for phase in range(3):
        net, total, largest = phasor(0.0, 0.0), real(0.0), real(0.0)
        for winding in range(block.count):
            current = phasor(0.0, 0.0)
            for measured in range(3):
                current = (
                    current + block.currents[winding][measured] * block.weights[9 * winding + 3 * phase + measured]
                )
            net, total, largest = net + current, total + abs(current), maximum(largest, abs(current))
        block.differential[phase], block.total[phase], block.largest[phase] = abs(net), total, largest


@dataclass(frozen=True)
class Windings:
    balance: Balance
    weights: list[dict[str, float]]  # of the inputs, in each phase's differential current


def windings_of(wiring: Wiring, values: Values) -> Windings:
    """`values` is the element that asks."""

    def make() -> Windings:
        order = ["ABC".index(phase) for phase in wiring.phases]
        matrices = np.array([matrix[np.ix_(order, order)] for matrix in _matrices(wiring, values)])
        inputs = [wiring.three("I", suffix) for suffix in WINDING_SUFFIXES[: len(matrices)]]
        currents = [wiring.phasors(three) for three in inputs]
        balance = wiring.assembly.measure(
            balance_windings, Balance, count=len(inputs), currents=currents, weights=matrices.ravel()
        )
        names = [name for three in inputs for name in three]
        return Windings(balance, [dict(zip(names, matrices[:, at].ravel(), strict=True)) for at in range(3)])

    return wiring.once("windings", make)


def _matrices(wiring: Wiring, values: Values) -> list[NDArray[np.float64]]:
    transformer = wiring.table("transformer")
    if (written := transformer["vector_group"]) is None:
        raise values.error('needs the vector group. Add a line such as vector_group = "Dyn11" under [transformer].')
    try:
        windings = vector_group.parse_vector_group(written)
    except ValueError as error:
        raise transformer.error(f'vector_group = "{written}" {error}.') from None
    tables = [wiring.table(name) for name in WINDING_TABLES]
    if len(windings) == 2 and any(tables[2].given(key) for key in tables[2].entries):
        raise tables[2].error(f'is set, but vector_group = "{written}" has two windings. Name all three: "YNyn0d1".')
    tables = tables[: len(windings)]
    ct_clocks = [vector_group.CT_CLOCKS[table["ct_connection"]] for table in tables]
    reference, matrices = vector_group.reference_clock(windings, ct_clocks), []
    for winding, table, ct_clock in zip(windings, tables, ct_clocks, strict=True):
        hours = winding.clock + ct_clock - reference
        if hours % 2 and table["zero_sequence_removal"] is False:
            raise table.error("zero_sequence_removal cannot be off: this winding's 30 degree shift removes it.")
        removes = table.get("zero_sequence_removal", winding.connection != "d" and not ct_clock)
        matrices.append(vector_group.compensation(hours, removes) / _tap(wiring, transformer, table, ct_clock))
    return matrices


def _tap(wiring: Wiring, transformer: Values, table: Values, ct_clock: int) -> float:
    if table["tap"] is not None:
        return float(table["tap"])
    if table["kv"] is None or transformer["mva"] is None:
        raise table.error('needs a tap, such as tap = "4.2 A"; or its kv, and mva under [transformer].')
    amperes = 1e3 * transformer["mva"] / (ROOT3 * table["kv"])
    return float(amperes / wiring.ratings(table.element.function.ct).ct.turns * (ROOT3 if ct_clock else 1))
