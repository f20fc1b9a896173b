"""The names that makers give to the status channels of each protection function."""

import re
from collections.abc import Iterable, Iterator, Mapping

from relaysim.base.names import fold
from relaysim.records.record import Record
from relaysim.records.sel_reports import is_from_sel

# Each pattern is matched against a whole name, without its case, spaces and punctuation.
_POLE = "(?:ph(?:ase)?)?(?:[abc]|l[123])"
_DIF = r"(?:diff?p?|(?:t[23]w|tr2)?pdif|tr2ptdf|87t)\d?"
_TRIPS = (
    "(?:relay|general|gen|any|trip)?trip|tripgeneral|generaloperate|disparo(?:general)?|(?:保护|总)?跳闸"
    "|откл(?:ючение)?(?:(?:вн)?отзащит)?",
    f"(?:relay)?trip[12]?(?:{_POLE}|3p(?:ole|h|hase)?|l123)|[abc三]相?跳(?:闸|出口)|(?:do)?\\d*откл(?:эмо[12])+",
    f"{_DIF}trip",  # a transformer relay may record no trip but that of its differential function
)
_BAY_TRIP = re.compile(r"(.+?)_保护[一二12]?_[ABC三]相跳闸")
_OUTPUT = re.compile(r"(?:trip)?(?:out(?:put)?(?:relay|r)?|bo|do|rl|relay|contop)\d+(?:trip|on)?|.*(?:contact|出口)\d*")

_UR = {
    "21P": "phdistz", "21G": "gnddistz",
    "50P": "phaseioc", "50N": "neutralioc", "50G": "groundioc", "50Q": "negseqioc",
    "51P": "phasetoc", "51N": "neutraltoc", "51G": "groundtoc", "51Q": "negseqtoc",
    "27P": "phaseuv", "59P": "phaseov", "59N": "neutralov", "81U": "underfreq", "81O": "overfreq",
}  # fmt: skip
_UR_DIRECTIONAL = {"67N": "ntrldiroc", "67Q": "negseqdiroc"}
_LOOPS = {"21P": "(?:ab|bc|ca)", "21G": "[abc]g"}
_DIFFERENTIAL = {
    "87L.operate": ["87l|trip87|87ldiffop[abc]?|87lidtrip[abc]"],
    "87L.pickup": ["87ldiffpkp[abc]?|87lidstart[abc]"],
    "87T.operate": [f"87r|xfmrpcntdiffop[abc]?|{_DIF}tripres", f"{_DIF}trip"],
    "87T.pickup": [f"xfmrpcntdiffpkp[abc]?|{_DIF}(?:start|pickup)", f"{_DIF}stl[123]"],
    "87H.operate": [f"87u|xfmrinstdiffop[abc]?|{_DIF}tripunre?"],
}
_SEL_SELECTABLE = {"51N": r"3I0L?", "51Q": r"3I2L?", "51P": r"IMAXL?"}


def trip_channels(record: Record, current_channel: str = "") -> list[int]:
    """The relay's general trip, or else its trips of single poles. A recorder's must be of the current's own bay."""
    if found := _named(record, _TRIPS):
        return found
    bays = ((index, _BAY_TRIP.fullmatch(channel.name)) for index, channel in enumerate(record.status))
    return [index for index, bay in bays if bay and current_channel.startswith(f"{bay[1]}_")]


def operand_channels(record: Record, operand: str, inputs: Mapping[str, str], reverse: bool) -> list[int]:
    """The channels for an operand such as "21P2.pickup": one, or one for each phase or loop."""
    return _named(record, _patterns(record, operand, inputs, reverse))


def zone_channels(record: Record, zone: int) -> list[int]:
    """The channels for the operation of a distance zone, where phase and ground loops share one."""
    return _named(record, [f"opz{zone}|z(?:one)?{zone}trip|zm0{zone}trip|distripz{zone}"])


def is_contact(name: str) -> bool:
    """Whether a channel shows an output contact, as a recorder's trip channels do, and not a bit of the logic."""
    return bool(_OUTPUT.fullmatch(fold(name)) or _BAY_TRIP.fullmatch(name))


def _named(record: Record, patterns: Iterable[str]) -> list[int]:
    """The channels that fit the first of the patterns that any fits."""
    names = [fold(channel.name) for channel in record.status]
    for pattern in patterns:
        if found := [index for index, name in enumerate(names) if re.fullmatch(pattern, name)]:
            return found
    return []


def _patterns(record: Record, operand: str, inputs: Mapping[str, str], reverse: bool) -> Iterator[str]:
    if operand in _DIFFERENTIAL:
        yield from _DIFFERENTIAL[operand]
    if not (parts := re.fullmatch(r"(\d\d[A-Z])(\d?)\.(pickup|operate)", operand)):
        return
    function, stage, operates = parts[1], parts[2] or "1", parts[3] == "operate"
    if is_from_sel(record):
        yield from _sel_patterns(record, function, stage, "t" if operates else "", fold(inputs.get("IG", "")))
    if function in _UR:
        name = f"{_UR[function]}{stage}{'op' if operates else 'pkp'}"
        yield from (name, f"{name}(?:[abc]|ab|bc|ca)")
    if function in _UR_DIRECTIONAL and not operates:
        yield f"{_UR_DIRECTIONAL[function]}{stage}{'rev' if reverse else 'fwd'}"
    if function in _LOOPS and not operates:
        yield f"zone{stage}{_LOOPS[function]}"


def _sel_patterns(record: Record, function: str, stage: str, timed: str, ground_channel: str) -> Iterator[str]:
    number, letter = function[:2], function[2].lower()
    if number == "21":
        yield f"[mz]{stage}p{timed}" if letter == "p" else f"z{stage}g{timed}"
    if number not in ("50", "51", "27", "59") or (number in ("27", "59") and letter != "p"):
        return
    # SEL's G is the sum of the phases and its N the measured input: the reverse of our letters.
    if letter == "g" and ground_channel not in ("in", "ig"):
        return
    letter = {"n": "g", "g": ground_channel[1:]}.get(letter, letter)
    yield f"{number}{letter}{stage}{timed or 'p?'}"
    if number == "51" and stage == "1":
        yield f"51{letter}{timed}"
        if function in _SEL_SELECTABLE:
            units = set(re.findall(rf"\b51S(\d)O\W{{1,12}}{_SEL_SELECTABLE[function]}\b", record.header))
            if len(units) == 1:
                yield f"51s{units.pop()}{timed}"
