"""From the values of cases to the fault and the conditions that the plant takes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relaysim.base.errors import StudyError
from relaysim.jobs.sweep.definition import Sweep
from relaysim.network.checks import current_transformer
from relaysim.network.components import Line, Source
from relaysim.network.events import Conditions, PerCase, ShortCircuit
from relaysim.network.study import Study

FAULT_CLASSES = ("phase to ground", "phase to phase", "two phases to ground", "three-phase")


def fault_classes(types: Sequence[str]) -> NDArray[np.int64]:
    """Each type's place in FAULT_CLASSES."""
    return np.array([3 if name == "ABC" else 2 if len(name) == 3 else int("G" not in name) for name in types])


def short_circuit(sweep: Sweep, study: Study, place: str, values: Mapping[str, Any], time: PerCase) -> ShortCircuit:
    types = np.array(sweep.axes["fault"].levels)[values["fault"]]
    position = None if place in study.buses else values["position"]
    return ShortCircuit(types, place, position, values["rf"], time, values["angle"])


def conditions(sweep: Sweep, study: Study, values: Mapping[str, Any]) -> Conditions:
    changes: dict[str, Any] = {key: values[key] for key in ("frequency", "load") if key in values}
    if "source_angle" in values:
        changes["source_angle"] = {sweep.source: values["source_angle"]}
    if "sir" in values or "x_r" in values:
        changes["source_z1"] = {sweep.source: source_impedance(sweep, study, values)}
    for key in ("ct_burden", "ct_remanence"):
        if key in values:
            changes[key] = dict.fromkeys(varied_cts(sweep, study, key), values[key])
    return Conditions(**changes)


def source_impedance(sweep: Sweep, study: Study, values: Mapping[str, Any]) -> Any:
    source = study.elements[sweep.source or ""]
    assert isinstance(source, Source)
    usual = source.impedances(study.buses[source.bus].kv)[0]
    size: Any = abs(usual)
    if "sir" in values:
        line = study.elements[study.relays[sweep.relay].terminals[0].element]
        assert isinstance(line, Line)
        size = values["sir"] * abs(line.impedances[0])
    direction = 1 + 1j * values["x_r"] if "x_r" in values else usual
    return size * direction / abs(direction)


def varied_cts(sweep: Sweep, study: Study, key: str) -> list[str]:
    """The relay's own phase CTs, or those of its bus zone."""
    placed = study.relays[sweep.relay]
    if placed.zone:
        return list(study.zones[placed.zone].ct)
    if not current_transformer(study, placed.ct or "", placed).saturates:
        raise StudyError(
            f'{sweep.name}: [vary] {key} needs a CT that can saturate. Give relay "{placed.id}" a [[ct]] with an '
            "accuracy, knee or curve."
        )
    users = [name for each in study.relays.values() for name in (each.ct, each.ct2, each.ct3, each.ground_ct)]
    users += [name for zone in study.zones.values() for name in zone.ct]
    return [placed.ct or ""] if users.count(placed.ct) == 1 else [f"{placed.id}.I{phase}" for phase in "ABC"]
