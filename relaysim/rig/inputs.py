"""Which of the plant's outputs make each analog input of a relay."""

from typing import NamedTuple

from relaysim.base.errors import StudyError
from relaysim.engine.program import Program
from relaysim.network.study import Study

OTHER_SIDE = "@sync"  # after a relay's id, for its VT on the other side of the breaker; no id has an "@"

_SUBTRACTED = {"delta IA-IB": "BCA", "delta IA-IC": "CAB"}  # by CTs in delta, from the phases A, B and C
_PAIRS = {"A": "AB", "B": "BC", "C": "CA"}
_PHASE_CT_KEYS = {"": "at and ct", "2": "at2 and ct2", "3": "at3 and ct3"}


class Term(NamedTuple):
    relay: str
    output: str
    weight: float = 1.0


def wire_inputs(study: Study, name: str, program: Program) -> dict[str, list[Term]]:
    """The program's inputs in its order, and then the others that are wired."""
    placed, wanted = study.relays[name], list(program.converters)
    if (element := program.settings.find("high-impedance differential")) and not placed.zone:
        mend = "Add a [[zone]], and name it in zone."
        raise study.error(placed, f"{element.name} needs a high-impedance circuit. {mend}")
    if placed.at:
        wanted += ["IA", "IB", "IC", "IG"]
    if placed.vt or placed.zone:
        wanted += ["VA", "VB", "VC"]
    wired = {}
    for each in dict.fromkeys(wanted):
        wired[each] = (_voltage if each.startswith("V") else _current)(study, name, program, each)
        if not wired[each]:
            reader = program.needed_by.get(each) or "it"
            raise study.error(placed, f"{reader} reads {each}, which is not wired. Give the relay {_keys_for(each)}.")
    return wired


def _keys_for(wanted: str) -> str:
    """Those of a [[relay]] that wire this input."""
    if wanted.startswith("V"):
        return "vt"
    if wanted == "IP":
        return "parallel"
    return _PHASE_CT_KEYS.get(wanted.lstrip("IABCSG"), "more_at")


def _voltage(study: Study, name: str, program: Program, wanted: str) -> list[Term]:
    if not (study.relays[name].vt or program.settings.find("high-impedance differential")):
        return []
    phases, check = wanted[1:], program.settings.relay.find("synchronism check")
    if wanted == "VX" and check:
        name, phases = name + OTHER_SIDE, program.tables[check.name]["phase"]
        if program.tables[check.name]["mode"] == "phase to phase":
            phases = _PAIRS[phases]
    return [Term(name, f"V{phase}", sign) for phase, sign in zip(phases, (1.0, -1.0), strict=False)]


def _current(study: Study, name: str, program: Program, wanted: str) -> list[Term]:
    placed = study.relays[name]
    if wanted in ("IG", "ISG") or (wanted == "IG2" and placed.neutral and placed.neutral == placed.at2):
        return [Term(name, "IG")] if placed.at else []
    if wanted == "IG2":
        return [Term(name, f"I{phase}2") for phase in "ABC"] if placed.at2 else []
    if wanted == "IP":
        return [Term(name, "IM")] if placed.parallel else []
    phase, suffix = wanted[1], wanted[2:]
    if suffix.startswith("R"):
        end = _remote_ends(study, name, program)[1 if suffix == "R2" else 0]
        return [Term(end, f"I{phase}", float(is_linked(study, name, end)))]
    return _phase_current(study, name, program, phase, suffix)


def _phase_current(study: Study, name: str, program: Program, phase: str, suffix: str) -> list[Term]:
    placed, on_zone = study.relays[name], program.settings.find_all("high-impedance differential")
    if placed.zone and not suffix and any(program.tables[each.name]["input"] == "current" for each in on_zone):
        return [Term(name, f"V{phase}", 1 / study.zones[placed.zone].resistance)]
    if suffix not in placed.phase_cts:
        return []
    terms, winding = [Term(name, f"I{phase}{suffix}")], program.tables.get(f"winding{suffix or 1}")
    if winding and (subtracted := _SUBTRACTED.get(winding["ct_connection"])):
        terms.append(Term(name, f"I{subtracted['ABC'.index(phase)]}{suffix}", -1.0))
    return terms


def _remote_ends(study: Study, name: str, program: Program) -> tuple[str, ...]:
    """The far relays whose currents it reads."""
    ends, count = far_ends(study, name), 2 if "IAR2" in program.converters else 1
    if len(ends) != count or not all(study.relays[end].at for end in ends):
        reads = f"{program.needed_by.get('IAR') or 'it'} reads {'1 far end' if count == 1 else '2 far ends'}"
        raise study.error(study.relays[name], f'{reads}. Name the relay at each in remote = ["ID"].')
    return ends


def far_ends(study: Study, name: str) -> tuple[str, ...]:
    """The relays that one names in `remote`, or else those that name it or share a channel with it."""
    joined = [end for each in study.channels.values() if name in (ends := (each.first, each.second)) for end in ends]
    naming = [other.id for other in study.relays.values() if name in other.remote]
    found = study.relays[name].remote or tuple(end for end in dict.fromkeys([*joined, *naming]) if end != name)
    if name in found:
        raise StudyError(f'{study.name}: relay "{name}" names itself in remote.')
    return found


def is_linked(study: Study, name: str, end: str) -> bool:
    """Whether the far relay is alive, and no channel to it is lost."""
    between = [each for each in study.channels.values() if {each.first, each.second} == {name, end}]
    return study.relays[end].in_service and all(each.in_service for each in between)
