"""Sweeps each changed relay that trips at once, sample by sample, on its old settings and on its new."""

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from relaysim.base.errors import RelaysimError
from relaysim.jobs.check.areas import Areas
from relaysim.jobs.check.devices import Device
from relaysim.jobs.propose import folder
from relaysim.jobs.propose.draft import Draft
from relaysim.network.components import Line
from relaysim.network.study import Study
from relaysim.network.table_files import read_toml
from relaysim.network.topology import places

AT_ONCE = 0.1  # seconds: a relay's sweep asks which faults it trips for without delay


@dataclass(frozen=True)
class RelaySweep:
    device: str
    before: dict[str, Any]  # cases, dependability, security, median_time
    after: dict[str, Any]


def relay_sweeps(draft: Draft, out: Path, warnings: list[str], advance: Callable[[float], None]) -> list[RelaySweep]:
    """Also writes their files into `out`."""
    base = draft.base
    cases, areas = round(base.criteria[""].sweep_cases), draft.areas
    changed = dict.fromkeys(each.device for each in draft.changes if cases)
    plans = {name: tables for name in changed if (tables := _sweep_of(draft.devices[name], areas, cases))}
    if not plans:
        return []
    found = []
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        sides = {"old": {}, "new": draft.documents}
        studies = [folder.write_study(base, own, Path(scratch, side)) for side, own in sides.items()]
        for done, (name, file_name) in enumerate(folder.file_names(plans).items()):
            folder.write_toml(out / "sweeps" / file_name, {"study": f"../{folder.STUDY}"} | plans[name])
            found.append(_swept(plans[name], studies, _elsewhere(base, draft.devices[name]), warnings))
            advance((done + 1) / len(plans))
    return [each for each in found if each]


def _elsewhere(study: Study, device: Device) -> list[str]:
    """The outages that leave only the relay's own island, since the others take time and change nothing."""
    islands = places(study, all_closed=True)
    own = islands[device.elements[0].locations[0].bus].island
    others = [name for name, each in study.elements.items() if islands[each.buses[0]].island != own]
    return [*study.options.outages, *others]


def _sweep_of(device: Device, areas: Areas, cases: int) -> dict[str, Any] | None:
    """A sweep file's tables, for a relay that trips at once on its line or bus: faults there and just outside."""
    study, placed = areas.study, device.placed
    if not any(each.principle in ("distance", "unit") and each.is_undelayed for each in device.elements):
        return None
    if device.zone:
        zone = [device.zone.terminals[0].bus]
        outside = [at.element for at in device.zone.terminals if isinstance(study.elements.get(at.element), Line)]
    elif placed.at and (ends := areas.line_ends(placed.at)):
        zone = list(dict.fromkeys(line.id for route in ends for line, _ in route.lines))
        buses = {placed.at.bus, *(route.bus for route in ends)}
        outside = [each.id for each in study.in_service(Line) if buses & set(each.buses) and each.id not in zone]
    else:
        return None
    vary = {"at": zone + outside, "fault": "all", "position": {"from": 0, "to": 1}, "angle": {"from": 0, "to": 180}}
    if not device.zone and study.limits.fault_resistance:
        vary["rf"] = {"from": 0, "to": study.limits.fault_resistance}
    options = {"format": 1, "relay": device.name, "cases": cases, "duration": AT_ONCE}
    return options | {"vary": vary, "expect": {"zone": zone}}


def _swept(
    tables: dict[str, Any], studies: Sequence[Path], outages: list[str], warnings: list[str]
) -> RelaySweep | None:
    from relaysim.jobs.sweep.run import run_sweep

    found = []
    for study in studies:
        document = read_toml(study) | {"outages": outages}
        folder.write_toml(alone := study.with_name("alone.toml"), document)
        try:
            facts = run_sweep(tables | {"study": alone.as_posix()}, tempfile.mkdtemp(dir=study.parent)).to_dict()
        except RelaysimError as error:
            warnings.append(f"{tables['relay']} could not be swept: {error}")
            return None
        if facts["failed"]:
            warnings.append(f"{facts['failed']} cases of the sweep of {tables['relay']} failed, and are not counted.")
        median = (facts["operate_time"] or {}).get("median")
        found.append({key: facts[key] for key in ("cases", "dependability", "security")} | {"median_time": median})
    return RelaySweep(tables["relay"], *found)
