"""The one description of a fault on a network. Its keys are those of a [cases.NAME] table, and `simulate`'s options."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from relaysim.base.command_lines import command_line
from relaysim.base.errors import Place, QuantityError, suggestion
from relaysim.base.fault_types import FAULT_TYPES, read_fault_type
from relaysim.base.rows import Attribute, attributes, bare_number, custom, number, read_row, several, text, truth
from relaysim.base.tables import keyed, known_key
from relaysim.base.toml_text import dotted_items
from relaysim.base.values import read_list
from relaysim.network.attributes import Terminal, impedance, ohms, terminal
from relaysim.network.events import PerCase
from relaysim.rig.rig import INCEPTION, LEAST_STEPS

SHORTEST_RUN, LONGEST_RUN = 0.05, 600.0  # seconds
ALL = ""  # in place of an id

_FIRST_OPTIONS = ("fault", "at", "rf", "scenario", "outages", "stuck")


class OnLine(NamedTuple):
    """The place "LINE:0.5", for a position that may differ from lane to lane."""

    line: str
    position: PerCase

    def __str__(self) -> str:
        return f"{self.line}:{as_typed(self.position)}"


def _by_id(written: Any, nested: bool = False) -> dict[str, Any]:
    if not isinstance(written, Mapping):
        return {ALL: written}
    return dict(written) if nested else dict(dotted_items(written))


def _each(declared: Any, nested: bool = False) -> Any:
    """One value for all that it could apply to, or a table of values by id."""
    single: Attribute = declared.metadata["attribute"]

    def read(written: Any, frequency: float) -> dict[str, Any]:
        return {key: single.read(value, frequency) for key, value in _by_id(written, nested).items()}

    attribute = Attribute(single.meaning, single.unit, single.allowed, read)
    return field(default_factory=dict, metadata={"attribute": attribute})


def _unread(written: Any) -> Any:
    return written


def _limbs(written: Any) -> list[float]:
    if not isinstance(written, list | tuple) or not all(isinstance(each, int | float) for each in written):
        raise QuantityError("is not a list of three numbers, such as [0.6, -0.3, -0.3]")
    return list(written)


@dataclass(frozen=True, kw_only=True)
class _Timed:
    time: float | None = number("When; by default the case's `time`", "s", 0, LONGEST_RUN, None)


@dataclass(frozen=True, kw_only=True)
class FaultEvent(_Timed):
    """Another short circuit, for an evolving or cross-country fault."""

    fault: str = custom("Its type", "AG to ABC", read_fault_type, "AG")
    at: str | OnLine = text("`BUS` or `LINE:0.5`")  # noqa: RUF009
    rf: float = number("Resistance", "ohm", 0, 1e9, 0.0)
    lasts: float | None = number("After this its arcs go out by themselves", "s", 0, LONGEST_RUN, None)


@dataclass(frozen=True, kw_only=True)
class OpenConductorEvent(_Timed):
    """Conductors that part at their next current zero."""

    phases: str = text("Which", "A")
    at: str = text("`LINE:0.5`")


@dataclass(frozen=True, kw_only=True)
class WindingFaultEvent(_Timed):
    """Shorted turns, or a fault from a winding to ground."""

    at: Terminal = terminal("The winding")
    phase: str = text("Which", "A")
    fraction: float = number("Of the turns; to ground, counted from the neutral", "pu", 0.001, 1, 0.1)
    to_ground: bool = truth("Whether it goes to ground", False)
    rf: float = number("Resistance", "ohm", 0, 1e9, 0.0)


@dataclass(frozen=True, kw_only=True)
class SourceEvent(_Timed):
    """A swing, a pole slip, a frequency ramp or overexcitation."""

    sources: tuple[str, ...] = several("Sources and generators; by default all")
    swing: float = number("Amplitude of a stable swing", "deg", -180, 180, 0.0)
    swing_frequency: float = number("Of that swing", "Hz", 0.01, 20, 1.0)
    slip: float = number("Added to their frequency", "Hz", -20, 20, 0.0)
    ramp: float = number("Change of frequency in each second", "Hz", -50, 50, 0.0)
    ramp_for: float = number("How long the ramp goes on", "s", 0, LONGEST_RUN, 2.0)
    voltage: float = number("Multiplies their voltage, over one cycle", "pu", 0, 3, 1.0)


@dataclass(frozen=True, kw_only=True)
class TripEvent(_Timed):
    """A trip command from outside. The breaker's opening time follows."""

    breaker: str = text("Which")
    phases: str = text("Its poles", "ABC")


@dataclass(frozen=True, kw_only=True)
class CloseEvent(_Timed):
    """A breaker whose poles make at `time`: energising a transformer, or closing onto a fault."""

    breaker: str = text("Which")
    phases: str = text("Its poles", "ABC")
    angle: float | None = number("Of VA on its bus then, as a sine", "deg", -720, 720, None)


EVENT_KINDS: dict[str, type] = {
    "fault": FaultEvent,
    "open-conductor": OpenConductorEvent,
    "winding-fault": WindingFaultEvent,
    "source": SourceEvent,
    "trip": TripEvent,
    "close": CloseEvent,
}


@dataclass(frozen=True, kw_only=True)
class Case:
    """For many cases at once, `fault`, the position in `at` and any number of the plant may be arrays: a value a lane.

    Making one directly checks no ranges, and is cheap. `read_case` makes one from what a user wrote.
    """

    title: str = text("What reports call it", "")
    scenario: str | None = text("One of the study's scenarios", None)
    outages: tuple[str, ...] = several("Elements out of service and breakers open at the start")
    fault: str | None = custom("The fault's type", " ".join(FAULT_TYPES), read_fault_type, None)
    at: str | OnLine | None = text("`BUS`, or `LINE:0.5` from its `from_bus`", None)  # noqa: RUF009
    rf: float = number("Fault resistance", "ohm", 0, 1e9, 0.0)
    angle: float | None = number("Of the faulted loop's voltage, as a sine", "deg", -720, 720, None)
    time: float = number("When the fault begins", "s", 0, LONGEST_RUN, INCEPTION)
    lasts: float | None = number("After this the fault goes out by itself", "s", 0, LONGEST_RUN, None)
    duration: float | None = number("By default until nothing more happens", "s", SHORTEST_RUN, LONGEST_RUN, None)
    steps: float = bare_number("Solver steps a cycle, rounded up to suit the relays", 16, 16384, LEAST_STEPS)
    frequency: float | None = number("The network's actual frequency", "Hz", 7, 105, None)
    load: float = number("Multiplies the admittance of every load", "pu", 0, 100, 1.0)
    source_z1: Mapping[str, complex] = _each(impedance("A source's impedance; z0 keeps its proportion"))
    source_z0: Mapping[str, complex] = _each(impedance("Its zero-sequence impedance"))
    sir: Mapping[str, float] = _each(number("The size of its z1, over the faulted line's", "", 1e-4, 1e4))
    x_r: Mapping[str, float] = _each(number("Its X/R", "", 0.1, 1000))
    source_angle: Mapping[str, float] = _each(number("Added to its angle, for more load flow", "deg", -180, 180))
    source_voltage: Mapping[str, float] = _each(number("Multiplies its voltage", "pu", 0, 3))
    ct_burden: Mapping[str, complex] = _each(custom("A CT's burden", "`2` or `2+j1`", ohms, unit="ohm"))
    ct_remanence: Mapping[str, float] = _each(number("A CT's remanence", "pu", -0.95, 0.95))
    core_remanence: Mapping[str, list[float]] = _each(custom("Each limb's flux", "3 numbers", _limbs, unit="pu"))
    harmonics: Mapping[str, float] = _each(number("By order, in every grid source's voltage", "pu", 0, 1))
    noise: float = number("Rms on each input, of its rated value", "pu", 0, 1, 0.0)
    seed: float = bare_number("Of the noise", 0, 2**32 - 1, 0.0)
    stuck: tuple[str, ...] = several("Breakers that fail to open, or relays whose own breaker does")
    dead: tuple[str, ...] = several("Relays that do nothing")
    lost: tuple[str, ...] = several("Channels that carry nothing, or relays whose channels do")
    settings: Mapping[str, Any] = _each(custom("In place of a relay's own", "path or table", _unread), True)
    model: Mapping[str, str] = _each(text("Tries a relay's settings on this model"))
    set: Mapping[str, Any] = _each(custom("Changes a setting", "`RELAY.51P.dial = 3`", _unread))
    events: tuple[Any, ...] = ()

    def __post_init__(self) -> None:
        if (self.fault is None) != (self.at is None):
            raise QuantityError("a fault needs both its type and its place, as in --fault AG --at L1:0.5")
        if self.fault is None and (self.rf or self.angle is not None or self.lasts is not None):
            raise QuantityError("rf, angle and lasts belong to a fault. Add its type and place: --fault AG --at L1:0.5")
        if bad := [order for order in self.harmonics if not order.isdecimal()]:
            raise QuantityError(f'harmonics go by their order, as in 5 = 0.03, and "{bad[0]}" is not one')

    def __hash__(self) -> int:
        return hash((self.fault, self.at, self.rf, self.scenario, self.outages))

    def __str__(self) -> str:
        through = f" through {self.rf:g} ohm" if self.rf else ""
        return f"{self.fault} at {self.at}{through}{self.state}"

    @property
    def state(self) -> str:
        """The scenario and the outages in words, to follow a sentence's subject: " in minimum with L2 out"."""
        scenario = f" in {self.scenario}" if self.scenario else ""
        return f"{scenario} with {' and '.join(self.outages)} out" if self.outages else scenario

    def options(self, keys: Iterable[str] | None = None) -> dict[str, Any]:
        """One lane as the keyword arguments of `simulate`: these keys, or else all that are not at their defaults."""
        if keys is None:
            usual = vars(Case())
            keys = [key for key in dict.fromkeys([*_FIRST_OPTIONS, *usual]) if getattr(self, key) != usual[key]]
        return {key: _as_option(getattr(self, key)) for key in keys}

    def command(self, study_path: str, keys: Iterable[str] | None = None, job: str = "simulate") -> str:
        """The command line that runs one lane. `keys` are as in `options`."""
        return job_command(job, study_path, self.options(keys))


def _as_option(value: Any) -> Any:
    if isinstance(value, OnLine | complex):
        return as_typed(value)
    if isinstance(value, Mapping):
        return {key: _as_option(each) for key, each in value.items()}
    return list(value) if isinstance(value, tuple) else value


def as_typed(value: Any) -> str:
    """A value as a user would type it, with enough digits to give the same run."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, complex):
        return f"{value.real:.12f}+j{value.imag:.12f}"
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def job_command(job: str, study_path: str, options: Mapping[str, Any]) -> str:
    """A list, or a table of values by id, repeats its option."""
    words = ["relaysim", job, study_path]
    for key, given in options.items():
        if key in ("title", "events", "core_remanence"):
            raise ValueError(f"{key} has no option on the command line; it needs a [cases.NAME] table")
        if isinstance(given, Mapping):
            given = [value if name == ALL else f"{name}={as_typed(value)}" for name, value in given.items()]
        flag = "--outage" if key == "outages" else f"--{key.replace('_', '-')}"
        for value in given if isinstance(given, list) else [given]:
            words += [flag, as_typed(value)]
    return command_line(words)


def _keyed(written: Any, place: Place) -> dict[str, Any]:
    return keyed(written, place, [*attributes(Case), "events"])


def merged(written: Any, options: Mapping[str, Any], place: Place) -> dict[str, Any]:
    """A case's table with these options laid over it. Values by id, and lists, add to the case's own."""
    table, usual = _keyed(written, place), vars(Case())
    for key, value in _keyed(options, place).items():
        if value is None:
            continue
        if key in table and usual[key] == {}:
            nested = key == "settings"
            value = _by_id(table[key], nested) | _by_id(value, nested)
        elif key in table and usual[key] == ():
            value = read_list(table[key], _unread) + read_list(value, _unread)
        table[key] = value
    return table


def read_case(written: Mapping[str, Any], place: Place, frequency: float) -> Case:
    table = _keyed(written, place)
    if not isinstance(listed := table.pop("events", []), list | tuple):
        raise place.error('write events as a list, like events = [{ kind = "trip", breaker = "L1@S" }].')
    events = [_read_event(each, place.within(f"event {count}"), frequency) for count, each in enumerate(listed, 1)]
    return replace(read_row(Case, table, place, frequency), events=tuple(events))


def _read_event(written: Any, place: Place, frequency: float) -> Any:
    row = keyed(written, place)
    asked = str(row.pop("kind", ""))
    if (kind := known_key(asked, EVENT_KINDS)) is None:
        raise place.error(f"needs a kind, one of {', '.join(EVENT_KINDS)}.{suggestion(asked, EVENT_KINDS)}")
    return read_row(EVENT_KINDS[kind], row, place, frequency)
