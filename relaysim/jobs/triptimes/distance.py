"""Zone 1, after the manner of IEC 60255-121: SIR diagrams, the typical operate time and the transient overreach.

The network is a radial, unloaded line with the zone's own angle and Z0/Z1, behind a source of the same make-up.
"""

import cmath
import math
from typing import Any

import numpy as np

from relaysim.base.phasors import ROOT2
from relaysim.engine.program import Program, build_program
from relaysim.engine.settings import Settings
from relaysim.jobs.sweep.case_runner import Runner
from relaysim.jobs.sweep.definition import load_sweep
from relaysim.jobs.triptimes.injection import Floats, NotTimed, rated_voltage, spread
from relaysim.jobs.triptimes.isolation import alone
from relaysim.rig.rig import INCEPTION

FAULTS = {"ground": ("AG",), "phase": ("BC", "BCG", "ABC")}  # by the zone's loops
SIRS = (0.2, 1, 5, 10, 30)  # source impedance over the reach
POSITIONS = (0, 0.25, 0.5, 0.7, 0.8, 0.9, 0.95, 0.97, 0.99, 1.01, 1.03, 1.05, 1.1, 1.2, 1.5, 2)  # of the reach
ANGLES = (0, 30, 60, 90)
TYPICAL_SIRS, TYPICAL_REACH = (0.2, 1, 5), 0.8
WAIT = 0.2  # seconds: nothing by then is no trip

_LINE = 2.5  # reaches
_SUPERVISION = 0.05  # per unit: any more could hide the weakest source's faults
_STARTS = 4  # in a protection pass


def distance_zones(settings: Settings) -> list[str]:
    zones = [*settings.find_all("distance", "ground"), *settings.find_all("distance", "phase")]
    return [zone.name for zone in zones if zone.element.number == 1 and zone.direction != "reverse"]


def variants(settings: Settings) -> list[tuple[str, bool]]:
    """Each VT, and whether the relay's CVT filter is on. A relay that has it on is also tried without."""
    table = build_program(alone(settings, distance_zones(settings)[0])).tables["distance"]
    filtered = bool(table["cvt_filter"])
    found = [("wound", filtered), ("cvt", filtered)]
    if filtered and not table.entries["cvt_filter"].setting.fixed:
        found.append(("cvt", False))
    return found


def distance_times(settings: Settings, vt: str, cvt_filter: bool) -> dict[str, Any]:
    changes: dict[str, Any] = {} if (vt, cvt_filter) in variants(settings)[:2] else {"distance.cvt_filter": cvt_filter}
    zones = distance_zones(settings)
    changes |= {"limits": "warn"}
    relays = {
        zone: build_program(alone(settings, zone, changes | _least_supervision(settings, zone))) for zone in zones
    }
    times = np.concatenate([_shots(own, zone, vt) for zone, own in relays.items()], axis=-1)
    typical = times[np.isin(SIRS, TYPICAL_SIRS)][:, np.array(POSITIONS) <= TYPICAL_REACH].ravel()
    return {
        "elements": zones,
        "vt": vt,
        "cvt_filter": cvt_filter,
        "typical": spread(typical) | _middle(typical[np.isfinite(typical)]),
        "sirs": [
            {
                "sir": sir,
                **_reach(own),
                "clipped": any(_may_clip(program, zone, sir) for zone, program in relays.items()),
                "times": [{"position": position, **spread(at)} for position, at in zip(POSITIONS, own, strict=True)],
            }
            for sir, own in zip(SIRS, times, strict=True)
        ],
    }


def _least_supervision(settings: Settings, zone: str) -> dict[str, str]:
    entry = settings.tables[zone].entries["supervision"]
    lowered = not entry.setting.fixed and entry.value > _SUPERVISION * settings.ratings["ct"].ct.secondary
    return {f"{zone}.supervision": f"{_SUPERVISION} pu"} if lowered else {}


def _middle(times: Floats) -> dict[str, float | None]:
    if not len(times):
        return {"median": None, "mode": None}
    values, counts = np.unique(np.round(times, 3), return_counts=True)
    return {"median": round(float(np.median(times)), 6), "mode": float(values[counts.argmax()])}


def _reach(times: Floats) -> dict[str, float | None]:
    """The position up to which all shots trip, that from which none does, and their difference over their sum."""
    tripped = np.isfinite(times)
    always = [at for at, own in zip(POSITIONS, np.cumprod(tripped.all(axis=1)), strict=True) if own]
    never = [at for index, at in enumerate(POSITIONS) if not tripped[index:].any()]
    sure, clear = always[-1] if always else None, never[0] if never else None
    return {
        "always": sure,
        "never": clear,
        "overreach": round((clear - sure) / (clear + sure), 3) if sure and clear else None,
    }


def _may_clip(program: Program, zone: str, sir: float) -> bool:
    """A sweep does not tell, so this takes a fully offset three-phase fault at the relay."""
    peak = 2 * ROOT2 * rated_voltage(program) / (sir * program.tables[zone]["reach"])
    return bool(peak > program.converters["IA"].full_scale[0])


def _shots(program: Program, zone: str, vt: str) -> Floats:
    """Operate times shaped (SIRs, positions, shots)."""
    starts = INCEPTION + (np.arange(_STARTS) + 0.5) / _STARTS / program.sampling.pass_rate
    vary = {
        "fault": list(FAULTS[str(program.tables[zone].function.role)]),
        "sir": [sir / _LINE for sir in SIRS],
        "position": [position / _LINE for position in POSITIONS],
        "angle": list(ANGLES),
        "inception": starts.tolist(),
        "model": program.settings.model,
    }
    study = _radial_line(program, zone, vt)
    sweep = load_sweep({"format": 1, "study": study, "duration": WAIT + program.tables[zone]["delay"], "vary": vary})
    (cases,) = sweep.draw([range(sweep.count)])
    outcomes = Runner(sweep).run(cases)
    outcomes.check()
    if np.isnan(outcomes.times).all():
        raise NotTimed(f"{zone} trips for no fault on the standard line")
    order = np.lexsort((cases.values["position"], cases.values["sir"]))
    return outcomes.times[order].reshape(len(SIRS), len(POSITIONS), -1)


def _radial_line(program: Program, zone: str, vt: str) -> dict[str, Any]:
    settings, values = program.settings, program.tables[zone]
    line: Any = program.tables.get("line")
    ratings = settings.ratings["ct"]
    assert ratings.vt, "a distance zone cannot be built without one"
    angle = cmath.phase(line["z1"]) if values["angle"] is None else math.radians(values["angle"])
    z1 = cmath.rect(values["reach"] * ratings.vt.turns / ratings.ct.turns, min(angle, math.radians(89.5)))
    z0 = z1 * 3  # matters only to the current in a two-phase ground fault
    if values.measures.is_ground:
        z0 = z1 * (3 * values["k0"] + 1 if values["k0"] is not None else values["z0_z1"] or line["z0"] / line["z1"])

    def ohms(size: float) -> dict[str, str]:
        return {key: f"{max(z.real, 0) * size:.9f}+j{z.imag * size:.9f}" for key, z in (("z1", z1), ("z0", z0))}

    return {
        "format": 1,
        "frequency": settings.frequency,
        "kv": ratings.vt.primary / 1e3,
        "bus": [{"id": "S"}, {"id": "R"}],
        "source": [{"id": "G", "bus": "S", **ohms(1)}],
        "line": [{"id": "L", "from_bus": "S", "to_bus": "R", **ohms(_LINE)}],
        "vt": [{"id": "VT", "ratio": str(ratings.vt), "kind": "wound" if vt == "wound" else "cvt-active"}],
        "relay": [{"id": "R", "at": "L@S", "ct": str(ratings.ct), "vt": "VT", "settings": dict(settings.document)}],
    }
