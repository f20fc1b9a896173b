"""The relay's inputs by name, and the user's own choices of channel for them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from relaysim.base.errors import RecordError, suggestion
from relaysim.records.channels.names import Basis, readings_of, stated_quantity
from relaysim.records.channels.units import Quantity, unit_of
from relaysim.records.record import AnalogChannel, Record

CURRENTS = ("IA", "IB", "IC")
VOLTAGES = ("VA", "VB", "VC")
LINE_VOLTAGES = ("VAB", "VBC", "VCA")
WINDINGS = (CURRENTS, ("IA2", "IB2", "IC2"), ("IA3", "IB3", "IC3"))
BUS_TERMINALS = tuple((f"IA{n}", f"IB{n}", f"IC{n}") for n in range(4, 13))  # only ever chosen by the user
REMOTE_CURRENTS = ("IAR", "IBR", "ICR")
THIRD_END_CURRENTS = ("IAR2", "IBR2", "ICR2")
REMOTE_VOLTAGES = ("VAR", "VBR", "VCR")
THREE_PHASE_INPUTS = (
    *WINDINGS,
    REMOTE_CURRENTS,
    THIRD_END_CURRENTS,
    VOLTAGES,
    LINE_VOLTAGES,
    REMOTE_VOLTAGES,
    *BUS_TERMINALS,
)
INPUTS = (
    *(*CURRENTS, "IG", *VOLTAGES),
    *(*WINDINGS[1], "IG2", *WINDINGS[2]),
    *(*REMOTE_CURRENTS, *THIRD_END_CURRENTS, *REMOTE_VOLTAGES, *LINE_VOLTAGES, "ISG", "VN", "VX", "IP"),
    *(name for group in BUS_TERMINALS for name in group),
)


@dataclass(frozen=True)
class Source:
    """Where an input's samples come from."""

    index: int | None  # place in `record.analog`; None for an input that the user declared to be zero
    sign: float = 1.0


def quantity_of_input(name: str) -> Quantity:
    """Whether a relay input is a current or a voltage."""
    return "current" if name.startswith("I") else "voltage"


def quantity_of_channel(channel: AnalogChannel) -> Quantity | None:
    """Whether a channel is a current or a voltage, where its unit or name says so."""
    by_symbol = (reading.quantity for reading in readings_of(channel) if reading.basis == Basis.SYMBOL)
    return stated_quantity(channel) or next(by_symbol, None)


def choice_of(record: Record, index: int) -> str:
    """What chooses this channel: its name, or its number if the name is blank or repeated."""
    name = record.analog[index].name
    if not name.strip() or sum(other.name == name for other in record.analog) > 1:
        return f"#{index + 1}"
    return name


def map_option(record: Record, name: str, index: int, sign: str = "") -> str:
    """The command-line option that gives this channel to this input."""
    choice = f"{name}={sign}{choice_of(record, index)}"
    return f"--map {choice}" if re.fullmatch(r"[\w=.+-]+", choice) else f'--map "{choice}"'


def resolve_choices(record: Record, chosen: Mapping[str, str]) -> dict[str, Source]:
    """The user's choices as sources, or an error that says what is wrong with one."""
    sources = {}
    for key, text in chosen.items():
        name = key.strip().upper()
        if name not in INPUTS:
            raise RecordError(
                f'{record.name}: "{key}" is not a relay input.{suggestion(name, INPUTS)} '
                f"The inputs are {' '.join(INPUTS)}."
            )
        sources[name] = source = _source(record, name, text)
        if source.index is not None:
            _check_quantity(record, name, record.analog[source.index])
    return sources


def _source(record: Record, name: str, text: str) -> Source:
    # A channel's real name comes first, since it may itself start with - or #.
    if (index := _find(record, name, text)) is not None:
        return Source(index)
    bare = text.strip()
    if bare.casefold() == "none":
        return Source(None)
    if bare.startswith("-") and (index := _find(record, name, bare[1:])) is not None:
        return Source(index, -1.0)
    hint = suggestion(bare.removeprefix("-"), (channel.name for channel in record.analog))
    raise RecordError(
        f'{record.name}: {name} = "{text}" names none of its {len(record.analog)} analog channels.{hint} '
        "`relaysim info` lists them."
    )


def squeezed(name: str) -> str:
    """A channel's name without its case and spaces."""
    return "".join(name.split()).casefold()


def _find(record: Record, name: str, text: str) -> int | None:
    found = [index for index, channel in enumerate(record.analog) if channel.name == text]
    found = found or [index for index, channel in enumerate(record.analog) if squeezed(channel.name) == squeezed(text)]
    if len(found) > 1:
        numbers = " or ".join(f'"#{index + 1}"' for index in found)
        raise RecordError(f'{record.name}: {name} = "{text}" fits {len(found)} channels. Choose by number: {numbers}.')
    if found:
        return found[0]
    number = re.fullmatch(r"#([0-9]{1,6})", text.strip())
    return int(number[1]) - 1 if number and 1 <= int(number[1]) <= len(record.analog) else None


def _check_quantity(record: Record, name: str, channel: AnalogChannel) -> None:
    wanted, found = quantity_of_input(name), quantity_of_channel(channel)
    if unit_of(channel).foreign:
        raise RecordError(
            f'{record.name}: channel "{channel.name}" is in {channel.unit}, so it cannot feed {name}. '
            f"Choose a {wanted} waveform in {'amperes' if wanted == 'current' else 'volts'}."
        )
    by_name = any(reading.disputed and reading.quantity == wanted for reading in readings_of(channel))
    if found not in (None, wanted) and not by_name:
        raise RecordError(
            f'{record.name}: channel "{channel.name}" is a {found}, but {name} is a {wanted} input. '
            f"Choose a {wanted} channel."
        )
