"""Tells each element's story, in the setting group in which it came nearest to operating."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from relaysim.elements.values import Values
from relaysim.elements.wiring import Outputs
from relaysim.engine.trace import Trace
from relaysim.explanation.gauge import Gauge, first_set
from relaysim.explanation.levels import LevelGauge
from relaysim.explanation.measuring import Account, MeasuringStory, Step
from relaysim.explanation.scene import Scene
from relaysim.explanation.schemes import SchemeStory
from relaysim.explanation.zones import ZoneGauge
from relaysim.records.fault.sequence import Fault

Outcome = Literal["operated", "picked up", "quiet"]

_IN_EVERY_GROUP = ("trip", "logic", "input")  # families


@dataclass(frozen=True)
class Explanation:
    """Why one element did what it did, as a sentence. See a result's `explanations`."""

    element: str
    outcome: Outcome
    text: str


def explain(trace: Trace, faults: Sequence[Fault], only: Collection[str] | None = None) -> list[Explanation]:
    """One for each element, or for those named. `faults` are all those of the record, in order."""
    scene = Scene(trace, faults)
    elements = [outputs for outputs in trace.program.outputs if only is None or outputs.name in only]
    with np.errstate(all="ignore"):
        return in_order(_told(scene, outputs) for outputs in elements)


def in_order(stories: Iterable[Explanation]) -> list[Explanation]:
    """First those that operated, then those that picked up."""
    return sorted(stories, key=lambda story: ("operated", "picked up", "quiet").index(story.outcome))


def _told(scene: Scene, outputs: Outputs) -> Explanation:
    name, settings, outcome = outputs.name, scene.trace.program.settings, _outcome(scene, outputs)
    if outputs.family in _IN_EVERY_GROUP:
        return Explanation(name, outcome, f"{name} {SchemeStory(scene, outputs, settings.tables[name], None).text()}.")
    used = [int(group) for group in np.unique(scene.groups)]
    tables = {group: settings.groups[group].tables if group > 1 else settings.tables for group in used}
    accounts = {group: _account(scene, outputs, own[name], group) for group, own in tables.items() if name in own}
    if not accounts:
        return Explanation(name, "quiet", f"{name} is not in the active setting group, {' or '.join(map(str, used))}.")
    group = max(accounts, key=lambda each: (accounts[each].step, accounts[each].nearness))
    in_group = f" (setting group {group})" if settings.groups else ""
    sentences = [f"{name} {accounts[group].text}{in_group}.", *accounts[group].remarks]
    if outcome != "operated":
        for other in used:
            if other not in accounts:
                since = scene.time[np.argmax(scene.groups == other)]
                sentences.append(f"It is not in setting group {other}, which was active from {since:.3f} s.")
            elif other != group and accounts[other].step == Step.PICKED_UP:
                sentences.append(f"In setting group {other} it {accounts[other].text}.")
    return Explanation(name, outcome, " ".join(filter(None, sentences)))


def _outcome(scene: Scene, outputs: Outputs) -> Outcome:
    pickup, operate = scene.trace.operands(outputs)
    if operate.any():
        return "operated"
    return "picked up" if pickup.any() else "quiet"


def _account(scene: Scene, outputs: Outputs, values: Values, group: int) -> Account:
    """What the element did while one setting group was active."""
    if gauge := _gauge(scene, values, group):
        return MeasuringStory(scene, outputs, gauge).account()
    story = SchemeStory(scene, outputs, values, group)
    if story.operate.any():
        return Account(Step.OPERATED, -first_set(story.operate)[1], story.text())
    if story.pickup.any():
        return Account(Step.PICKED_UP, story.pickup.sum(), story.text())
    return Account(Step.QUIET, sum(np.sum(story.active & scene.during(each)) for each in scene.faults), story.text())


def _gauge(scene: Scene, values: Values, group: int) -> Gauge | None:
    """None for an element that has neither a level nor a zone."""
    detector, active = scene.trace.program.detectors.get((values.name, group)), scene.groups == group
    if detector and values.family == "distance":
        return ZoneGauge(detector.on(scene.trace), values, scene, active)
    if detector and detector.levels:
        return LevelGauge(detector.on(scene.trace), values, scene.time, active)
    return None
