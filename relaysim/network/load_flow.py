"""The balanced state before a fault, from power-grid-model. Phase shifts are left out of it and put back after."""

import cmath
import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relaysim.base.errors import RelaysimError
from relaysim.network.components import Capacitor, Generator, Line, Load, Motor, Shunt, Source, Transformer
from relaysim.network.study import Study
from relaysim.network.topology import balancing, places

_STIFF = 1e16  # VA: the fault level that stands for a held voltage
_REACTIVE_STARTS = (0.1, 0.3, 0.6)  # of the rating: a loaded network has no solution with too little
_USUAL_VOLTAGES = (0.9, 1.1)


@dataclass(frozen=True)
class OperatingPoint:
    voltages: dict[str, complex]  # kV line to line, at the angle of phase A; 0 on a dead bus
    powers: dict[str, complex]  # MVA drawn by each source, machine and load
    emfs: dict[str, complex]  # kV, of the sources whose emf is given
    warnings: tuple[str, ...]
    dead_warning: str = ""  # the one of those that names the dead buses


def operating_point(study: Study) -> OperatingPoint:
    islands, sources = places(study), balancing(study)
    live = {islands[source.bus].island for source in sources}
    dead = [bus for bus in study.buses if islands[bus].island not in live]
    for generator in study.in_service(Generator):
        if generator.bus in dead and study.is_closed(generator.id, generator.bus):
            raise study.error(generator, "nothing balances its island. Give one generator there a voltage and no p.")
    if not sources:
        raise study.place.error("no source is in service and connected.")
    grid = _Grid(study)
    result, warnings = grid.solve()
    # Shifts are those with every breaker closed where they agree, so that islands stay in step across an open one.
    whole = places(study, all_closed=True)
    turn = {bus: cmath.rect(1, -math.pi / 6 * (at.clock + whole[at.island].clock)) for bus, at in islands.items()}
    solved = result["node"]["u"] / 1e3 * np.exp(1j * result["node"]["u_angle"])
    voltages = {bus: complex(solved[node]) * turn[bus] for bus, node in grid.nodes.items()}
    powers = {}
    for table, sign in (("source", -1), ("sym_load", 1)):
        for name, row in zip(grid.names[table], result.get(table, ()), strict=True):
            powers[name] = sign * complex(row["p"], row["q"]) / 1e6
    emfs = {
        source.id: cmath.rect(source.voltage * study.buses[source.bus].kv, math.radians(source.angle))
        * turn[source.bus]
        for source in study.in_service(Source)
        if source.holds == "emf" or source.id not in powers
    }
    dead_warning = f"No source reaches these buses, so they are dead: {', '.join(dead)}." if dead else ""
    warnings += filter(None, (dead_warning, _voltage_warning(study, voltages)))
    return OperatingPoint(voltages, powers, emfs, tuple(warnings), dead_warning)


def _voltage_warning(study: Study, voltages: dict[str, complex]) -> str:
    low, high = _USUAL_VOLTAGES
    odd = [bus for bus, kv in voltages.items() if kv and not low <= abs(kv) / study.buses[bus].kv <= high]
    return f"The voltage is more than 10 % from nominal at {', '.join(odd)}." if odd else ""


def _pi_equivalent(line: Line) -> tuple[complex, complex]:
    """The series impedance and whole shunt admittance of the line's sections in cascade."""
    count = line.section_count
    z, y = line.impedances[0] / count, line.susceptances[0] / count / complex(line.dissipation / 100, -1)
    if count == 1:
        return z, y
    section = np.array([[1 + z * y / 2, z], [y * (1 + z * y / 4), 1 + z * y / 2]])
    (a, b), _ = np.linalg.matrix_power(section, count)
    return b, 2 * (a - 1) / b


class _Grid:
    def __init__(self, study: Study) -> None:
        self.study, self.count = study, 0
        self.rows: dict[str, list[dict[str, Any]]] = {"node": [], "generic_branch": [], "source": [], "sym_load": []}
        self.names: dict[str, list[str]] = {table: [] for table in self.rows}
        self.nodes = {name: self._node(bus.kv) for name, bus in study.buses.items()}
        self.regulating: dict[int, Generator] = {}
        for line in study.in_service(Line):
            self._branch(self._end(line.id, line.from_bus), self._end(line.id, line.to_bus), *_pi_equivalent(line))
        for breaker in study.breakers.values():
            if breaker.buses and breaker.closed:
                first, second = (self.nodes[bus] for bus in breaker.buses)
                self._branch(first, second, 1e-8 * self._kv(second) ** 2)
        for transformer in study.in_service(Transformer):
            star = self._node(1.0)
            for winding, leg in zip(transformer.windings, transformer.legs, strict=True):
                if winding.bus:
                    self._branch(self._end(transformer.id, winding.bus), star, leg / transformer.mva, ratio=winding.kv)
        for shunt in study.in_service(Shunt):
            if study.is_closed(shunt.id, shunt.bus):
                self._shunt(shunt, self.nodes[shunt.bus], study.buses[shunt.bus].kv)

    def _add(self, table: str, name: str = "", **values: Any) -> int:
        self.rows[table].append(values)
        self.names[table].append(name)
        return len(self.rows[table]) - 1

    def _node(self, kv: float) -> int:
        return self._add("node", u_rated=kv * 1e3)

    def _kv(self, node: int) -> float:
        return float(self.rows["node"][node]["u_rated"]) / 1e3

    def _end(self, element: str, bus: str) -> int:
        return self.nodes[bus] if self.study.is_closed(element, bus) else self._node(self.study.buses[bus].kv)

    def _branch(self, first: int, second: int, z: complex, y: complex = 0j, ratio: float = 1.0) -> None:
        ends = {"from_node": first, "to_node": second, "from_status": 1, "to_status": 1}
        k = ratio * self._kv(second) / self._kv(first)
        self._add("generic_branch", "", **ends, r1=z.real, x1=z.imag, g1=y.real, b1=y.imag, k=k, theta=0, sn=0)

    def _shunt(self, shunt: Shunt, node: int, kv: float) -> None:
        def draw(power: complex, constant_impedance: bool = False) -> int:
            values = {"type": int(constant_impedance), "p_specified": power.real * 1e6, "q_specified": power.imag * 1e6}
            return self._add("sym_load", shunt.id, node=node, status=1, **values)

        def hold(node: int, voltage: float | None, angle: float) -> None:
            self._add("source", shunt.id, node=node, status=1, u_ref=voltage, u_ref_angle=angle, sk=_STIFF)

        if isinstance(shunt, Source):
            behind = node if shunt.holds == "bus" else self._node(kv)
            if behind != node:
                self._branch(behind, node, shunt.impedances(kv)[0])
            hold(behind, shunt.voltage, math.radians(shunt.angle))
        elif isinstance(shunt, Generator) and shunt.balances:
            hold(node, shunt.voltage, 0)
        elif isinstance(shunt, Generator):
            row = draw(-complex(shunt.p or 0, shunt.q or 0))
            if shunt.voltage:
                self.regulating[row] = shunt
        elif isinstance(shunt, Load | Motor):
            fixed = isinstance(shunt, Load) and shunt.model == "impedance"
            draw(complex(shunt.p, shunt.q) * self.study.options.load_scale, fixed)
        elif isinstance(shunt, Capacitor):
            draw(kv**2 / shunt.impedance(kv).conjugate(), True)

    def solve(self) -> tuple[dict[str, Any], list[str]]:
        from power_grid_model import PowerGridModel, initialize_array
        from power_grid_model.errors import PowerGridError

        data, first = {}, 0
        for table, rows in self.rows.items():
            if rows:
                data[table] = initialize_array("input", table, len(rows))
                data[table]["id"], first = np.arange(first, first + len(rows)), first + len(rows)
                for key in rows[0]:
                    data[table][key] = [row[key] for row in rows]

        def run(reactive: NDArray[np.float64]) -> dict[str, Any]:
            if self.regulating:
                data["sym_load"]["q_specified"][list(self.regulating)] = -reactive * 1e6
            model = PowerGridModel(data, system_frequency=self.study.frequency)
            output = model.calculate_power_flow(error_tolerance=1e-9, max_iterations=50)
            return {table: output[table] for table in data}

        try:
            reactive, warnings = self._regulate(run) if self.regulating else (np.zeros(0), [])
            return run(reactive), warnings
        except PowerGridError:
            raise self._unsolved() from None

    def _unsolved(self) -> RelaysimError:
        return self.study.place.error(
            "the load flow does not converge. The load may be more than the network can carry:"
            " check the units of loads and impedances."
        )

    def _regulate(self, run: Any) -> tuple[NDArray[np.float64], list[str]]:
        """The reactive powers that hold the generators' voltages, within their limits."""
        from power_grid_model.errors import PowerGridError
        from scipy.optimize import root

        machines = list(self.regulating.values())
        nodes = [self.nodes[machine.bus] for machine in machines]
        rating, target, low, high = np.array([(m.mva, m.voltage, m.q_min, m.q_max) for m in machines]).T

        def mismatch(per_unit: NDArray[np.float64]) -> Any:
            # A slight droop shares the load between machines on one bus; the clip turns a limit into an equation.
            error = target - run(per_unit * rating)["node"]["u_pu"][nodes] - 1e-5 * per_unit
            return per_unit - np.clip(per_unit + error, low / rating, high / rating)

        for start in _REACTIVE_STARTS:
            with suppress(PowerGridError):
                found = root(mismatch, np.clip(start, low / rating, high / rating), options={"eps": 1e-8, "factor": 1})
                if np.abs(found.fun).max() <= 1e-7:
                    break
        else:
            raise self._unsolved()
        reactive = found.x * rating
        limited = np.minimum(reactive - low, high - reactive) < 1e-6 * rating
        names = [machine.id for machine, at_limit in zip(machines, limited, strict=True) if at_limit]
        return reactive, [
            f'Generator "{name}" is at a reactive limit, and does not hold its voltage.' for name in names
        ]
