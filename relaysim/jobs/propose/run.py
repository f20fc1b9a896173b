"""`propose`: new settings for a study, written to a folder and then put to the test."""

import os
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from relaysim.base.errors import StudyError
from relaysim.jobs.check.result import CheckResult
from relaysim.jobs.check.run import check_study, in_scenarios
from relaysim.jobs.check.survey import Survey
from relaysim.jobs.propose import folder
from relaysim.jobs.propose.conflicts import Conflict, Explainer
from relaysim.jobs.propose.draft import Change, Draft, Note
from relaysim.jobs.propose.duties import measure
from relaysim.jobs.propose.grading import Graded, grade
from relaysim.jobs.propose.proof import Outcome, outcomes
from relaysim.jobs.propose.relay_sweeps import RelaySweep, relay_sweeps
from relaysim.jobs.propose.rules import bus, differential, distance, fuses, overcurrent
from relaysim.jobs.propose.working import Working
from relaysim.network.study_file import load_study


@dataclass(frozen=True, eq=False)
class Proposal:
    study: Path  # the new study file
    changes: list[Change] = field(repr=False)
    notes: list[Note] = field(repr=False)
    conflicts: list[Conflict] = field(repr=False)  # one for each finding of `after`
    before: CheckResult = field(repr=False)
    after: CheckResult = field(repr=False)
    outcomes: tuple[Outcome, Outcome]  # before and after
    sweeps: list[RelaySweep] = field(repr=False)
    warnings: list[str]
    working: Mapping[str, Mapping[str, list[Working]]] = field(repr=False)  # internal

    def to_dict(self) -> dict[str, Any]:
        """What `relaysim propose --json` prints."""
        sides = zip(("before", "after"), (self.before, self.after), self.outcomes, strict=True)
        return {
            "format": 1,
            "study": self.study.as_posix(),
            "changes": [asdict(each) for each in self.changes],
            "notes": [{"device": each.device, "table": each.table, "message": each.message} for each in self.notes],
            "conflicts": [asdict(each) | {"devices": list(each.devices)} for each in self.conflicts],
            **{name: {"findings": len(check.findings), **asdict(outcome)} for name, check, outcome in sides},
            "sweeps": [asdict(each) for each in self.sweeps],
            "warnings": self.warnings,
        }


def propose(
    study: str | os.PathLike[str], out: str | os.PathLike[str], *, progress: Callable[[float], None] | None = None
) -> Proposal:
    """Work out new settings for a study file, and write them as a study in the new or empty folder `out`."""
    path, out, advance = Path(study), Path(out), progress or (lambda _: None)
    draft, warnings = Draft(load_study(path), in_scenarios(path)), list[str]()
    folder.check_folder(out)
    if not draft.devices:
        why = "".join(f" {each.device}: {each.reason}." for each in draft.unloaded[:1])
        raise StudyError(f"{path.name}: no relay has `settings` that say its model and elements, to start from.{why}")
    with folder.staged(out) as stage:
        before = check_study(path, progress=lambda part: advance(0.1 * part))
        graded = work_out(draft, warnings, lambda part: advance(0.1 + 0.6 * part))
        written = folder.write_study(draft.base, draft.documents, stage)
        after = check_study(written, progress=lambda part: advance(0.7 + 0.1 * part))
        _all_still_run(before, after)
        sides = ([draft.survey(each.study, each.devices) for each in one.surveys.values()] for one in (before, after))
        compared = outcomes(*sides)
        sweeps = relay_sweeps(draft, stage, warnings, lambda part: advance(0.85 + 0.15 * part))
        explainer = Explainer(draft, graded)
        conflicts = [explainer.conflict(each) for each in after.findings]
    warnings += [
        f"{each.device} is left alone: {each.reason}." for each in draft.unloaded if each.device not in draft.devices
    ]
    warnings += _setbacks(*compared) + after.warnings
    given = before, after, compared, sweeps, list(dict.fromkeys(warnings)), draft.working
    return Proposal(out / folder.STUDY, draft.changes, draft.notes, conflicts, *given)


def work_out(draft: Draft, warnings: list[str], advance: Callable[[float], None] = lambda _: None) -> Graded:
    """Every rule in turn, and then the grading."""
    areas = Survey(draft.base, list(draft.devices.values())).areas
    devices = [each for each in draft.devices.values() if not draft.is_fixed(each.name)]
    for device in devices:
        distance.set_angles(draft, device, areas)
    duties = measure(draft.surveys(), draft.base.criteria[""].outage_loads, warnings)
    advance(0.2)
    for device in devices:
        tables = device.program.settings.tables
        if "fuse" in tables:
            fuses.set_fuse(draft.sheet(device.name, "fuse"), device.elements[0], areas, duties)
            continue
        overcurrent.judge_cts(draft, device, duties)
        overcurrent.set_pickups(draft, device, duties)
        distance.set_reaches(draft, device, areas, duties)
        if "87L" in tables:
            differential.set_line_differential(draft, device, areas, duties)
        if "87T" in tables:
            differential.set_transformer_differential(draft, device, duties)
        if "87Z" in tables:
            bus.set_bus_relay(draft, device, duties)
        if device.program.settings.groups:
            draft.sheet(device.name, "groups").note("Its other groups are not worked out, and inherit these changes.")
    graded = grade(draft, duties, lambda part: advance(0.2 + 0.8 * part))
    if not graded.settled:
        warnings.append("The grading had not settled after its last round. The check shows what it achieves.")
    return graded


def _all_still_run(before: CheckResult, after: CheckResult) -> None:
    """A relay that no longer loads would have no findings, and so look like a success."""
    for scenario, survey in before.surveys.items():
        lost = survey.device.keys() - after.surveys[scenario].device.keys()
        for each in (each for each in after.unchecked if each.device in lost):
            raise StudyError(
                f"{before.study.name}: the new settings of {each.device} do not fit its others: {each.reason} "
                "Name it under [propose] fixed."
            )


def _setbacks(old: Outcome, new: Outcome) -> list[str]:
    shares = {"are cleared": (old.dependability, new.dependability), "trip no backup": (old.security, new.security)}
    told = [
        f"Fewer faults {what} than before: {100 * (now or 0):.1f} % against {100 * was:.1f} %."
        for what, (was, now) in shares.items()
        if was and (now or 0) < was - 0.0005
    ]
    slower = f"Faults take longer to clear than before: {new.total_time:.0f} s in all against {old.total_time:.0f} s."
    if old.p95_time and new.p95_time and new.p95_time > 1.2 * old.p95_time:
        told.append(f"The slowest 5 % of faults now take over {new.p95_time:.2f} s, against {old.p95_time:.2f} s.")
    return told + [slower] * (new.total_time > 1.01 * old.total_time)
