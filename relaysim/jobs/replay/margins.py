"""How far each setting is from changing what its element does on a record, found by running variants as lanes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from relaysim.base.errors import RelaysimError, SettingsError
from relaysim.base.units import BASE_UNITS
from relaysim.curves.equations import Floats
from relaysim.elements.values import Values
from relaysim.engine.events import Event, History
from relaysim.engine.program import Program, build_program
from relaysim.engine.runner import histories
from relaysim.lanes import WIDTH
from relaysim.rig.playback.result import RecordRun

_FARTHEST = 100.0  # times the setting, either way
_RESOLUTION = 1e-3
_STATES = ("quiet", "picks up", "operates")


@dataclass(frozen=True)
class Margin:
    """The nearest value of one setting at which its element acts otherwise. Values are secondary, in `unit`."""

    element: str
    key: str
    value: float
    unit: str
    limit: float | None  # None if no value changes anything
    side: Literal["above", "below"] | None  # of the limit, where the element acts otherwise
    beyond: str | None  # what it does there: "operates", "picks up" or "quiet"
    trip_time: float | None  # the relay's, just beyond the limit
    tripped_by: list[str]


def find_margins(result: RecordRun, progress: Callable[[float], None] | None = None) -> list[Margin]:
    """How far each pickup, reach, delay and dial of the main setting group is from another outcome.

    The limit is where the element starts or stops operating, with the other settings as they are; if it never can,
    where it starts or stops picking up. Makers' ranges are not applied.

    Args:
        result: What `replay` returned.
        progress: Called with the fraction done, from 0 to 1.

    Returns:
        A `Margin` for each setting, in secondary units.

    Example:
        for margin in find_margins(replay("fault.cfg", "settings.toml")):
            print(margin.element, margin.key, margin.side, margin.limit)
    """
    if not isinstance(result, RecordRun):
        raise RelaysimError("Margins are those of a relay, so they need the result of a replay and not a bare record.")
    search, margins = _Search(result), []
    reporting = {outputs.name for outputs in result.program.outputs}
    wanted = [
        (values, key)
        for values in result.settings.tables.values()
        for key in (*values.function.level_keys, *values.function.time_keys)
        if values.name in reporting and key in values.read and isinstance(values[key], float)
    ]
    for done, (values, key) in enumerate(wanted, 1):
        margins.append(search.margin(values, key))
        if progress:
            progress(done / len(wanted))
    return margins


def _state(events: Sequence[Event], element: str) -> int:
    states = {event.state for event in events if event.element == element}
    return 2 if "operate" in states else int("pickup" in states)


class _Search:
    def __init__(self, result: RecordRun) -> None:
        self.result, self.lead_in, self.blocks = result, result.feed.lead_in(), list(result.feed.blocks())

    def margin(self, values: Values, key: str) -> Margin:
        value, now = values[key], _state(self.result.events, values.name)
        is_time = key in values.function.time_keys
        unit = BASE_UNITS[values.entries[key].setting.kind] or ("" if is_time else "pu")
        unchanged = Margin(
            values.name, key, value, unit, None, None, None, self.result.trip_time, self.result.tripped_by
        )
        if is_time and now == 0:
            return unchanged
        if is_time:
            longest = max(value * _FARTHEST, 1.0) if key == "dial" else max(value, self.result.replayed_until)
            ladders = [np.linspace(value, longest if now == 2 else 0, WIDTH + 1)[1:]]
        else:
            steps = np.geomspace(0.02, math.log(_FARTHEST), WIDTH)
            ladders = [value * np.exp(steps), value * np.exp(-steps)]
        tried = [self._run(values, key, ladder) for ladder in ladders]

        def changes_operation(history: History) -> bool:
            return (_state(history.events, values.name) == 2) != (now == 2)

        def changes_anything(history: History) -> bool:
            return _state(history.events, values.name) != now

        for differs in (changes_operation, changes_anything):
            found = [
                self._narrow(values, key, value, ladder, runs, differs)
                for ladder, runs in zip(ladders, tried, strict=True)
                if any(map(differs, runs))
            ]
            if found:
                limit, history = min(found, key=lambda each: abs(each[0] - value) / (each[0] + value))
                return replace(
                    unchanged,
                    limit=limit,
                    side="above" if limit > value else "below",
                    beyond=_STATES[_state(history.events, values.name)],
                    trip_time=history.trip_time,
                    tripped_by=history.tripped_by,
                )
        return unchanged

    def _narrow(
        self,
        values: Values,
        key: str,
        same: float,
        ladder: Floats,
        runs: list[History],
        differs: Callable[[History], bool],
    ) -> tuple[float, History]:
        """The nearest value that is known to differ, once one that does not lies just short of it."""
        while True:
            first = next(at for at, history in enumerate(runs) if differs(history))
            same, other = ladder[first - 1] if first else same, float(ladder[first])
            # Hundredths of a hertz matter, where a thousandth of a current does not.
            resolution = _RESOLUTION / (20 if values.entries[key].setting.kind == "frequency" else 1)
            if abs(other - same) <= max(resolution * other, 1e-5):
                return other, runs[first]
            ladder = np.linspace(same, other, WIDTH + 2)[1:]
            runs = [*self._run(values, key, ladder[:-1]), runs[first]]

    def _run(self, values: Values, key: str, ladder: Floats) -> list[History]:
        programs = [self._variant(values, key, float(value)) for value in ladder]
        return histories(programs, self.lead_in, self.blocks)

    def _variant(self, values: Values, key: str, value: float) -> Program:
        settings = self.result.settings
        entry = replace(values.entries[key], value=value)
        tables = {**settings.tables, values.name: replace(values, entries={**values.entries, key: entry})}
        try:
            return build_program(replace(settings, tables=tables), self.result.prefiltered)
        except SettingsError:  # a value that makes no sense, such as an ABB dial under 5/14, is no margin
            return self.result.program
