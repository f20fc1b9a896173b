"""`propose`: new settings for a study, written to a folder and then put to the test."""

import os
from collections.abc import Callable, Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

from relaysim.base.errors import StudyError
from relaysim.jobs.check.devices import Device
from relaysim.jobs.check.result import CheckResult
from relaysim.jobs.check.run import check_study, in_scenarios, run_check
from relaysim.jobs.propose import folder
from relaysim.jobs.propose.calculation import Calculation
from relaysim.jobs.propose.conflicts import Explainer
from relaysim.jobs.propose.draft import Draft
from relaysim.jobs.propose.extremes import Extremes, measure
from relaysim.jobs.propose.grading import Graded, grade
from relaysim.jobs.propose.proof import Outcome, outcomes
from relaysim.jobs.propose.relay_sweeps import relay_sweeps
from relaysim.jobs.propose.rules import bus, differential, distance, fuses, overcurrent
from relaysim.jobs.propose.text import proposal_lines
from relaysim.network.study_file import load_study

# Setbacks that are worth a warning.
_FEWER = 0.0005  # of all faults
_SLOWER_IN_ALL, _SLOWER_AT_WORST = 1.01, 1.2


class Proposal(Calculation):
    """What `propose` returns."""

    def lines(self) -> Iterator[str]:
        return proposal_lines(self)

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
    """Work out new settings for a study, and write them as a new study. Its own files are not changed.

    Args:
        study: A study file. Each relay's settings say its model, and which elements are to be set.
        out: A new or empty folder.
        progress: Called with the fraction done.

    Returns:
        The changes, the checks before and after them, and why each remaining finding could not be set away.

    Example:
        for change in propose("study.toml", "proposed").changes:
            print(change.device, change.table, change.key, change.new)
    """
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
        after = run_check(in_scenarios(written), out / folder.STUDY, lambda part: advance(0.7 + 0.1 * part))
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
    devices = [each for each in draft.devices.values() if not draft.is_fixed(each.name)]
    for device in devices:
        distance.set_angles(draft, device)
    extremes = measure(draft.surveys(), draft.base.criteria[""].outage_loads, warnings)
    advance(0.2)
    for device in devices:
        if fuse := device.program.settings.find("fuse"):
            fuses.set_fuse(draft.sheet(device.name, fuse.name), device.elements[0], extremes)
        else:
            _set_relay(draft, device, extremes)
    graded = grade(draft, extremes, lambda part: advance(0.2 + 0.8 * part))
    if not graded.settled:
        warnings.append("The grading had not settled after its last round. The check shows what it achieves.")
    return graded


def _set_relay(draft: Draft, device: Device, extremes: Extremes) -> None:
    settings = device.program.settings
    overcurrent.judge_cts(draft, device, extremes)
    overcurrent.set_pickups(draft, device, extremes)
    distance.set_reaches(draft, device, extremes)
    if line := settings.find("line differential", "phase"):
        differential.set_line_differential(draft.sheet(device.name, line.name), extremes)
    if transformer := settings.find("transformer differential", "restrained"):
        differential.set_transformer_differential(draft.sheet(device.name, transformer.name), extremes)
    if high_impedance := settings.find("high-impedance differential"):
        bus.set_bus_relay(draft.sheet(device.name, high_impedance.name), extremes)
    for name in (name for name in device.others if not draft.is_fixed(device.name, name)):
        draft.sheet(device.name, name).leave("No rule sets this kind of element, so it is left alone.")
    if settings.groups:
        draft.sheet(device.name, "groups").note("Its other groups are not worked out, and inherit these changes.")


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
        if was and (now or 0) < was - _FEWER
    ]
    if old.p95_time and new.p95_time and new.p95_time > _SLOWER_AT_WORST * old.p95_time:
        told.append(f"The slowest 5 % of faults now take over {new.p95_time:.2f} s, against {old.p95_time:.2f} s.")
    if (now := new.total_time) > _SLOWER_IN_ALL * old.total_time:
        told.append(f"Faults take longer to clear than before: {now:.0f} s in all against {old.total_time:.0f} s.")
    return told
