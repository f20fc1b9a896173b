"""The settings as they are being worked out, with the working and what could not be done."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from relaysim.base.errors import StudyError, suggestion
from relaysim.base.units import Ratio, unit_size
from relaysim.elements.families import Family, Role
from relaysim.elements.values import Entry, Values
from relaysim.engine.setting_values import pickup_table
from relaysim.engine.settings import Settings
from relaysim.engine.settings_file import copied, read_document
from relaysim.engine.tables import canonical_key
from relaysim.jobs.check.cases import State
from relaysim.jobs.check.devices import Device, DeviceLoader
from relaysim.jobs.check.survey import Batch, Survey
from relaysim.jobs.propose.steps import Rounding, Steps
from relaysim.jobs.propose.working import Formula, Working, figure
from relaysim.network.criteria import Criteria
from relaysim.network.study import Study

_Value = TypeVar("_Value")
_ROUNDED = {"up": "Rounded up", "down": "Rounded down", "nearest": "Rounded"}


@dataclass(frozen=True)
class Change:
    device: str
    table: str
    key: str
    old: str  # empty where the file had none
    new: str


@dataclass(frozen=True)
class Note:
    """Why a rule left a setting alone or could not be met. `rule` is that of the findings which it accounts for."""

    device: str
    table: str
    message: str
    rule: str = ""
    left_alone: bool = False


def settings_document(study: Study, settings: str | Mapping[str, Any]) -> dict[str, Any]:
    if isinstance(settings, str):
        return read_document(study.path_of(settings))
    return copied(settings)


class _SharingSurvey(Survey):
    """Settings do not change the network, so each scenario as it stands is solved only once."""

    def __init__(self, study: Study, devices: Sequence[Device], solved: dict[Any, list[Batch]]) -> None:
        super().__init__(study, devices)
        self._solved = solved

    def batches(self, chosen: Sequence[State]) -> Iterator[Batch]:
        if len(chosen) > 1:  # outages would take too much memory to keep
            return super().batches(chosen)
        key = self.study.scenario, tuple(self.places), tuple(self.probes), tuple(self.breakers)
        if key not in self._solved:
            self._solved[key] = list(super().batches(chosen))
        return (replace(each, survey=self) for each in self._solved[key])


class Draft:
    def __init__(self, base: Study, studies: Sequence[Study]) -> None:
        self.base, self.studies, self._loader = base, studies, DeviceLoader()
        devices, self.unloaded = self._loader.load(base)
        self.devices = {each.name: each for each in devices}  # as they were
        self.areas = Survey(base, devices).areas
        self.documents: dict[str, dict[str, Any]] = {}  # of those that have changed
        self.working: dict[str, dict[str, list[Working]]] = {}
        self.notes: list[Note] = []
        self._batches: dict[Any, list[Batch]] = {}
        self._changes: dict[tuple[str, str, str], Change] = {}
        self._values: dict[tuple[str, str, str], Any] = {}
        self._fixed = {self._fixed_part(name) for name in base.criteria[""].fixed}

    def _fixed_part(self, written: str) -> tuple[str, str]:
        if written in self.base.relays:
            return written, ""
        name, _, table = written.rpartition(".")
        place = f"{self.base.name}: [propose] fixed"
        if name not in self.devices:
            raise StudyError(f'{place}: there is no relay "{written}".{suggestion(written, self.base.relays)}')
        settings = self.devices[name].program.settings
        if not (element := settings.relay.element(table)) or element.name not in settings.tables:
            raise StudyError(f'{place}: {name} has no element "{table}".{suggestion(table, settings.tables)}')
        return name, element.name

    @property
    def changes(self) -> list[Change]:
        order = {name: at for at, name in enumerate(self.devices)}
        return sorted(self._changes.values(), key=lambda each: (order[each.device], each.table))

    def is_fixed(self, device: str, table: str = "") -> bool:
        return device not in self.devices or bool({(device, ""), (device, table)} & self._fixed)

    def is_own(self, device: Device) -> bool:
        """Whether a scenario leaves a relay on the settings that are being worked out."""
        own = self.documents.get(device.name) or self.base.relays[device.name].settings
        return device.name in self.devices and device.placed.settings == own

    def surveys(self) -> Iterator[Survey]:
        """Each scenario with the settings so far."""
        for study in self.studies:
            relays = dict(study.relays)
            for name, placed in study.relays.items():
                if name in self.documents and placed.settings == self.base.relays[name].settings:
                    relays[name] = replace(placed, settings=copied(self.documents[name]))
            changed = replace(study, relays=relays)
            yield self.survey(changed, self._loader.load(changed)[0])

    def survey(self, study: Study, devices: Sequence[Device]) -> Survey:
        return _SharingSurvey(study, devices, self._batches)

    def sheet(self, device: str, table: str) -> "Sheet":
        return Sheet(self, device, table)

    def value(self, device: str, values: Values, key: str) -> Any:
        return self._values.get((device, values.name, key), values[key])

    def write(self, device: str, values: Values, key: str, value: Any, written: Any) -> None:
        """A value of None removes the key. One that equals the old value is left as the file had it."""
        place, old = (device, values.name, key), values.entries[key].written
        same = self._is_as_it_was(device, values.entries[key], value)
        if same and place not in self._changes:
            return
        table, kept = self._table(device, values.name), old if same else written
        spelling = next((each for each in table if canonical_key(values.element, each) == key), key)
        table[spelling] = kept
        if kept is None:
            del table[spelling]
        self._values[place] = value
        self._changes[place] = Change(*place, *("" if each is None else str(each) for each in (old, kept)))
        if same:
            del self._changes[place]

    def _table(self, device: str, name: str) -> Any:
        """In the relay's new document, under the name that its file has for it."""
        if device not in self.documents:
            self.documents[device] = settings_document(self.base, self.base.relays[device].settings or {})
        document, model = self.documents[device], self.devices[device].program.settings.relay
        spellings = (written for written, each in document.items() if isinstance(each, dict))
        spelling = next((each for each in spellings if (element := model.element(each)) and element.name == name), name)
        return document.setdefault(spelling, {})

    def _is_as_it_was(self, device: str, entry: Entry, value: Any) -> bool:
        if value is None:
            return entry.written is None
        if pickup_table(entry.setting.bare_unit):  # it may be a multiple of a pickup that has changed
            stages = self.devices[device].program.settings.find_all("overcurrent")
            bases = (each.name for each in stages if each.function.role != "instantaneous")
            if any((device, name, "pickup") in self._changes for name in bases):
                return False
        if all(isinstance(each, int | float | complex) for each in (value, entry.value)):
            return bool(abs(value - entry.value) <= 1e-7 * abs(value))
        return bool(value == entry.value)


class Sheet:
    """One table of one relay."""

    def __init__(self, draft: Draft, device: str, table: str) -> None:
        self.draft, self.device, self.table = draft, device, table
        self.criteria: Criteria = draft.base.criteria.get(device) or draft.base.criteria[""]
        self.settings: Settings = draft.devices[device].program.settings

    @property
    def values(self) -> Values:
        return self.settings.tables.get(self.table) or self.draft.devices[self.device].program.tables[self.table]

    @property
    def ct(self) -> Ratio:
        return self.settings.ratings[self.values.function.ct].ct

    def __getitem__(self, key: str) -> Any:
        return self.draft.value(self.device, self.values, key)

    def offers(self, key: str) -> bool:
        entry = self.values.entries.get(key)
        return bool(entry and not entry.setting.fixed) and not self.draft.is_fixed(self.device, self.table)

    def related(self, family: Family, role: Role | None = None) -> "Sheet | None":
        """That of another element of the relay, if it has one whose pickup may be set."""
        values = self.settings.find(family, role)
        sheet = values and self.draft.sheet(self.device, values.name)
        return sheet if sheet and sheet.offers("pickup") else None

    def show(self, working: Working) -> None:
        self.draft.working.setdefault(self.device, {}).setdefault(self.table, []).append(working)

    def work(self, subject: str, formula: Formula[..., _Value], *given: Any) -> _Value:
        value = formula(*given)
        self.show(formula.shown(subject, given, value))
        return value

    def given(self, subject: str, source: str, value: float, unit: str) -> float:
        self.show(Working(subject, source, "", f"{figure(value)} {unit}".strip()))
        return value

    def note(self, message: str, rule: str = "", left_alone: bool = False) -> None:
        if (note := Note(self.device, self.table, message, rule, left_alone)) not in self.draft.notes:
            self.draft.notes.append(note)

    def leave(self, message: str, rule: str = "") -> None:
        """A note that the old setting is left alone."""
        self.note(message, rule, left_alone=True)

    def steps(self, key: str) -> Steps:
        values = self.values
        setting, ratings = values.entries[key].setting, self.settings.ratings[values.function.ct]
        if curve := values.entries.get("curve"):
            setting = setting.for_curve(curve.value.name) if curve.value else setting
        dimension: Any = setting.kind.removeprefix("complex ")
        if word := pickup_table(setting.bare_unit):
            element = self.settings.relay.element(word)
            if not element or element.name not in self.settings.tables:
                return Steps(unit="A")
            size = self.draft.value(self.device, self.settings.tables[element.name], "pickup")
        else:
            size = unit_size(setting.bare_unit, dimension, ratings)
        scale = ratings.ct.secondary / setting.rated if setting.rated else 1
        low, high = setting.limits or (0, math.inf)
        return Steps(low * scale, high * scale, setting.step and setting.step * scale, setting.bare_unit, size)

    def set(self, key: str, wanted: float, way: Rounding, steps: Steps | None = None, rule: str = "") -> float:
        """Rounds to the relay's steps and returns what is set. `rule` is what a range that is too short breaks."""
        if not self.offers(key):
            return float(self[key] or 0)
        steps = steps or self.steps(key)
        value = steps.round(wanted, way)
        self.draft.write(self.device, self.values, key, value, steps.written(value))
        asked, basis = f"{figure(wanted / steps.size)} {steps.unit}".strip(), self.values.entries[key].setting.basis
        span = f"{steps} ({basis.standing})" if basis and steps.high < math.inf else str(steps)
        self.show(Working(f"Set {key}", f"{_ROUNDED[way]}: {span}", asked, _plain(steps.written(value))))
        if {"up": wanted > value * 1.0001, "down": wanted < value / 1.0001, "nearest": False}[way]:
            self.note(f"Its {key} should be {asked}, which is outside the relay's range of {steps}.", rule)
        return value

    def put(self, key: str, value: Any, written: Any, why: str = "") -> None:
        """A setting that has no steps."""
        if self.offers(key):
            self.draft.write(self.device, self.values, key, value, written)
            if why:
                self.show(Working(f"Set {key}", why, "", str(written)))


def _plain(written: str | float) -> str:
    return written if isinstance(written, str) else f"{written:g}"


class ScratchSheet(Sheet):
    """For trying cases, of which only the worst is then shown."""

    def show(self, working: Working) -> None:
        pass
