"""What each binary input of a relay is wired to, and what its outputs drive."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from relaysim.base.errors import suggestion
from relaysim.base.names import fold
from relaysim.engine.program import Program
from relaysim.lanes import Flag, Row
from relaysim.network.attributes import Terminal
from relaysim.network.components import Line
from relaysim.network.study import Study
from relaysim.rig.relays import channel_delay
from relaysim.rig.rig import far_ends, is_linked

# The keys that say what an input is for, whatever channel of a record feeds it in a replay.
_ROLES = {("85", "receive"): "pilot", ("87DTT", "receive"): "dtt", ("87L", "channel_loss"): "channel-lost"}
_SENT = {"pilot": "85.send", "dtt": "87DTT.send"}


class Link(NamedTuple):
    relay: str
    operand: str
    delay: float  # a link takes at least one of the sender's passes


@dataclass(frozen=True)
class Source:
    """Set while any of the breakers has all these poles closed, or any link is set; then perhaps inverted."""

    breakers: tuple[str, ...] = ()
    poles: str = "ABC"
    links: tuple[Link, ...] = ()
    any_pole: bool = False  # one closed pole is enough
    all_links: bool = False
    inverted: bool = False


def operand_flags(program: Program, operand: str) -> list[Row[Any]]:
    """The flags of an operand such as "21P2.pickup", or of an element's operate; none if the relay lacks it."""
    for name in (operand, f"{operand}.operate"):
        found = {
            signal: slot
            for signal, slot in program.signals.items()
            if slot.kind is Flag and signal.casefold() == name.casefold()
        } or {
            signal: slot
            for signal, slot in program.signals.items()
            if slot.kind is Flag and signal.casefold().rpartition(".")[0] == name.casefold() and "." in name
        }
        if found:
            return list(found.values())
    return []


def input_sources(study: Study, programs: Mapping[str, Program], name: str) -> dict[str, Source]:
    """An input's value under [inputs] chooses its source. If that is a record's channel, its name or its use does."""
    program, sources = programs[name], {}
    for contact in program.contacts:
        written = str(program.settings.tables[contact]["channel"]).strip()
        bare = written.removeprefix("not ").strip()
        uses = [
            role
            for (table, key), role in _ROLES.items()
            if (term := program.settings.tables.get(table) and program.tables[table][key])
            and [fold(each.name.partition(".")[0]) for each in term.operands()] == [fold(contact)]
        ]
        for word, inverted in ((bare, bare != written), (contact, False), *((role, False) for role in uses)):
            if source := _source(study, programs, name, word, inverted):
                sources[contact] = source
                break
        else:
            raise study.error(
                study.relays[name],
                f'nothing in the network gives its input {contact} = "{written}". Under [inputs], write 52a, 52b, '
                f"pilot, dtt, BREAKER.52a, RELAY.OPERAND, on or off; or try --set {name}.inputs.{contact}=off.",
            )
    return sources


def _source(study: Study, programs: Mapping[str, Program], name: str, word: str, inverted: bool) -> Source | None:
    placed, ends, folded = study.relays[name], far_ends(study, name), word.casefold()
    if folded in ("on", "off"):
        return Source(inverted=inverted != (folded == "on"))
    if folded == "channel-lost":
        return Source(inverted=inverted == all(is_linked(study, name, end) for end in ends))
    if folded in _SENT:
        if not ends:
            raise study.error(
                placed, 'receives from a far end. Add a [[channel]], or name that relay: remote = ["ID"].'
            )
        # 87DTT adds the channel's delay itself.
        delays = {end: channel_delay(study, end, name) * (folded == "pilot") for end in ends}
        links = [
            Link(end, _SENT[folded], delays[end]) for end in ends if end in programs and is_linked(study, name, end)
        ]
        scheme = program_scheme(programs[name]) if folded == "pilot" else None
        if scheme == "POTT" and len(links) < len(ends):
            links = []
        return Source(links=tuple(links), all_links=scheme == "POTT", inverted=inverted)
    owners = sorted((each for each in (*study.breakers, *study.relays) if word.startswith(f"{each}.")), key=len)
    owner = owners[-1] if owners else ""
    rest = word.removeprefix(f"{owner}.")
    contact, _, pole = rest.casefold().partition(".")
    if contact in ("52a", "52b") and pole in ("", "a", "b", "c"):
        breakers = (owner,) if owner in study.breakers else own_breakers(study, owner or name)
        is_b = contact == "52b"
        return Source(breakers, pole.upper() or "ABC", any_pole=is_b, inverted=inverted != is_b)
    if owner not in study.relays:
        return None
    if owner not in programs or not is_linked(study, name, owner):
        return Source(inverted=inverted)
    if not operand_flags(programs[owner], rest):
        known = [signal for signal, slot in programs[owner].signals.items() if slot.kind is Flag]
        raise study.error(placed, f'relay "{owner}" has no operand "{rest}".{suggestion(rest, known)}')
    delay = channel_delay(study, owner, name) if owner in ends else programs[owner].contact_delay
    return Source(links=(Link(owner, rest, delay),), inverted=inverted)


def program_scheme(program: Program) -> str | None:
    return str(program.tables["85"]["scheme"]) if "85" in program.settings.tables else None


def own_breakers(study: Study, name: str) -> tuple[str, ...]:
    """Those that a relay's 79, 50BF and 52a are about: the one on its first terminal, or else all that it trips."""
    placed = study.relays[name]
    first = study.breaker_at.get(placed.at) if placed.at else None
    on_terminals = {study.breaker_at[at].id for at in placed.terminals if at in study.breaker_at}
    if first and first.id in placed.breakers and on_terminals >= set(placed.breakers):
        return (first.id,)
    return placed.breakers


def adjoining_breakers(study: Study, failed: str) -> list[str]:
    """The next breakers on both sides of one, within its station: the search crosses transformers, but no line."""
    breaker, found = study.breakers[failed], []
    waiting = [("bus", bus) for bus in breaker.buses]
    waiting += [("bus", breaker.at.bus), ("element", breaker.at.element)] if breaker.at else []
    for kind, name in waiting:
        if kind == "bus":
            found += [each.id for each in study.breakers.values() if name in each.buses]
            onward = [(Terminal(e.id, name), ("element", e.id)) for e in study.elements.values() if name in e.buses]
        elif isinstance(study.elements[name], Line):
            continue
        else:
            onward = [(Terminal(name, bus), ("bus", bus)) for bus in study.elements[name].buses]
        for at, beyond in onward:
            if at in study.breaker_at:
                found.append(study.breaker_at[at].id)
            elif beyond not in waiting:
                waiting.append(beyond)
    return [name for name in dict.fromkeys(found) if name != failed]
