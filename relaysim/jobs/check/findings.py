"""What a rule finds, and keeping the worst case of each."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from relaysim.jobs.check.clearing import ClearingStage
from relaysim.jobs.check.devices import Unchecked
from relaysim.jobs.check.elements import TripElement
from relaysim.jobs.check.survey import Batch, Survey
from relaysim.rig.case import Case

RULES = {
    "pickup-below-load": "An element trips on load",
    "breaker-duty": "A breaker interrupts more than its rating",
    "bus-stability": "A high-impedance bus relay may trip for an external fault",
    "zone-overreach": "An undelayed distance zone reaches too far",
    "grading-margin": "A backup is too fast for the device that it backs up",
    "zone-overlap": "A distance zone reaches into the next one's of the same delay",
    "fuse-coordination": "A fuse is not selective with its neighbour",
    "insensitive": "A device does not see a fault that it must clear",
    "zone-underreach": "A distance zone does not cover its line",
    "transformer-damage": "A through fault lasts past the transformer's limit",
    "inrush": "An element trips as a transformer is energised",
    "setting-range": "The relay cannot take a setting",
    "setting-mismatch": "A setting does not fit the line or the wiring",
    "ct-saturation": "A CT cannot drive its burden",
}
Severity = Literal["high", "medium", "low"]
SEVERITIES: tuple[Severity, ...] = ("high", "medium", "low")


@dataclass(frozen=True)
class Expectation:
    """What a closed-loop run must show: that `ratio` of the time of `backup` is under that of `primary` plus `margin`.

    Either may be empty. It is then expected that `backup` operates, or that `primary` does not, within `seconds`.
    """

    primary: Sequence[TripElement]
    backup: Sequence[TripElement]
    seconds: float  # from the inception
    margin: float = 0.0
    ratio: float = 1.0


@dataclass(frozen=True)
class Confirmation:
    holds: bool | None  # None if the run failed
    message: str


@dataclass(frozen=True)
class CheckFinding:
    rule: str
    devices: tuple[str, ...]  # of a pair, the backup first
    severity: Severity
    message: str
    numbers: Mapping[str, float] = field(default_factory=dict)
    case: Case | None = None
    shortfall: float = field(default=0.0, repr=False)  # orders one rule's findings; internal, as are the next two
    expectation: Expectation | None = field(default=None, repr=False)
    labels: tuple[str, ...] = field(default=(), repr=False, kw_only=True)  # of the elements that it is about
    scenarios: tuple[str, ...] = ()  # all in which it shows
    command: str | None = None
    confirmation: Confirmation | None = None

    @property
    def rank(self) -> tuple[int, float]:
        return SEVERITIES.index(self.severity), -self.shortfall


class WorstFindings:
    """The finding of the highest priority under each key. One is only put into words if it beats the last."""

    def __init__(self) -> None:
        self._held: dict[Hashable, tuple[float, CheckFinding]] = {}
        self._scenarios: dict[Hashable, dict[str, None]] = {}

    def offer(
        self, survey: Survey, key: Hashable, priority: float, make: Callable[..., CheckFinding], *given: Any
    ) -> None:
        scenarios = self._scenarios.setdefault(key, {})
        if survey.study.scenario:
            scenarios[survey.study.scenario] = None
        if key not in self._held or priority > self._held[key][0] + 1e-9:
            self._held[key] = priority, make(*given)

    def add(self, survey: Survey, key: Hashable, finding: CheckFinding) -> None:
        """One that is in words already. Its shortfall is its priority."""
        self.offer(survey, (finding.rule, key), finding.shortfall, lambda: finding)

    def items(self) -> dict[Any, CheckFinding]:
        return {key: replace(held, scenarios=tuple(self._scenarios[key])) for key, (_, held) in self._held.items()}


class Rule:
    """Each hook may be left alone."""

    def __init__(self) -> None:
        self.worst, self.unchecked = WorstFindings(), list[Unchecked]()
        self._untried: dict[str, str] = {}

    def attempt(self, device: str, tried: bool, why_not: str = "") -> None:
        """A device is unchecked only if no scenario lets it be tried. The first reason is kept."""
        if tried or device not in self._untried:
            self._untried[device] = "" if tried else why_not

    def all_unchecked(self) -> list[Unchecked]:
        return self.unchecked + [Unchecked(device, why) for device, why in self._untried.items() if why]

    def begin(self, survey: Survey) -> None:
        """A scenario starts."""

    def inspect(self, batch: Batch) -> None:
        """Some of its states, before any breaker opens."""

    def follow(self, stage: ClearingStage) -> None:
        """The next clearing stage of that batch."""

    def end(self, survey: Survey) -> None:
        """The scenario is done."""

    def findings(self) -> Iterable[CheckFinding]:
        return self.worst.items().values()


def worst_of_each(keys: Any, priority: Any) -> list[int]:
    """For each distinct key, where its priority is greatest."""
    order = np.lexsort((-priority, keys))
    return order[np.unique(keys[order], return_index=True)[1]].tolist()  # type: ignore[no-any-return]


def finding_of(element: TripElement, rule: str, *rest: Any) -> CheckFinding:
    """One about a single element. The `rest` are CheckFinding's fields from its severity on."""
    return CheckFinding(rule, (element.device,), *rest, labels=(element.label,))


def severity_of(high: object, low: object) -> Severity:
    """Low if a reason for that holds, else high if one for that holds, else medium."""
    if low:
        return "low"
    return "high" if high else "medium"


def amperes(value: float) -> str:
    if value >= 1e4:
        return f"{value / 1e3:.2f} kA"
    return f"{value:.0f} A" if value >= 100 else f"{value:.3g} A"


def seconds(value: float) -> str:
    return f"{value:z.2f} s" if abs(value) >= 0.995 else f"{value:z.3f} s"
