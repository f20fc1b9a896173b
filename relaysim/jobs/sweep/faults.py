"""From the values on a sweep's axes to the keys of a `Case`. Its lanes and each row's command both go this way."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relaysim.base.errors import StudyError
from relaysim.base.fault_types import BETWEEN, BETWEEN_AND_GROUND, TO_GROUND
from relaysim.jobs.sweep.definition import Sweep
from relaysim.network.checks import current_transformer
from relaysim.network.study import Study
from relaysim.rig.case import OnLine
from relaysim.rig.disturbances import changed_impedance, own_impedance, referral

FAULT_CLASSES = ("phase to ground", "phase to phase", "two phases to ground", "three-phase")
_TYPES_BY_CLASS = (TO_GROUND, BETWEEN, BETWEEN_AND_GROUND, ("ABC",))
_CLASS_OF: dict[str, int] = {name: at for at, types in enumerate(_TYPES_BY_CLASS) for name in types}


def fault_classes(types: Sequence[str]) -> NDArray[np.int64]:
    """Each type's place in FAULT_CLASSES."""
    return np.array([_CLASS_OF[name] for name in types])


def fault_keys(study: Study, values: Mapping[str, Any]) -> dict[str, Any]:
    """`values` are by axis: one row, or arrays for lanes that share the place `at`."""
    at = values["at"] if values["at"] in study.buses else OnLine(values["at"], values["position"])
    return {"fault": values["fault"], "at": at, "rf": values["rf"], "angle": values["angle"]}


def plant_keys(sweep: Sweep, study: Study, values: Mapping[str, Any]) -> dict[str, Any]:
    """`values` are as for `fault_keys`."""
    keys = {key: values[key] for key in ("frequency", "load") if key in values}
    keys |= _source_keys(sweep, study, values)
    if "source_angle" in values:
        keys["source_angle"] = {sweep.source: values["source_angle"]}
    for key in ("ct_burden", "ct_remanence"):
        if key in values:
            keys[key] = dict.fromkeys(_varied_cts(sweep, study, key), values[key])
    return keys


def _source_keys(sweep: Sweep, study: Study, values: Mapping[str, Any]) -> dict[str, Any]:
    """A sweep's sir is of the relay's line, and a case's of the faulted line. If they differ, the case takes ohms."""
    if "sir" in values:
        line, source = sweep.line_and_source(study)
        if values["at"] != line.id or not sweep.refers_sir:
            size = values["sir"] * abs(line.impedances[0]) * (referral(study, line, source) if sweep.refers_sir else 1)
            return {"source_z1": {source.id: changed_impedance(own_impedance(study, source), size, values.get("x_r"))}}
    return {key: {sweep.source: values[key]} for key in ("sir", "x_r") if key in values}


def _varied_cts(sweep: Sweep, study: Study, key: str) -> list[str]:
    """The relay's first set of phase CTs, or all those of its bus zone."""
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
