"""What each binary input of a relay is wired to, and what its outputs drive."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from relaysim.base.errors import suggestion
from relaysim.base.names import fold
from relaysim.elements.families import Family, Role
from relaysim.engine.model import find_model
from relaysim.engine.program import Program
from relaysim.lanes import Flag, Row
from relaysim.network.attributes import Terminal
from relaysim.network.components import Line
from relaysim.network.study import Study
from relaysim.rig.inputs import far_ends, is_linked
from relaysim.rig.relays import channel_delay

# The keys that say what an input is for, whatever channel of a record feeds it in a replay.
_USES: dict[str, tuple[Family, Role | None, str]] = {
    "pilot": ("pilot", None, "receive"),
    "dtt": ("transfer trip", None, "receive"),
    "channel-lost": ("line differential", "phase", "channel_loss"),
}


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
    flags = [(signal.casefold(), slot) for signal, slot in program.signals.items() if slot.kind is Flag]
    for name in (operand.casefold(), f"{operand}.operate".casefold()):
        found = [slot for signal, slot in flags if signal == name]
        if not found and "." in name:  # one for each phase
            found = [slot for signal, slot in flags if signal.rpartition(".")[0] == name]
        if found:
            return found
    return []


def input_sources(study: Study, programs: Mapping[str, Program], name: str) -> dict[str, Source]:
    """An input's value under [inputs] chooses its source. If that is a record's channel, its name or its use does."""
    program, sources = programs[name], {}
    for contact in program.contacts:
        written = str(program.settings.tables[contact]["channel"]).strip()
        bare = written.removeprefix("not ").strip()
        fallbacks = [(word, False) for word in (contact, *_uses(program, contact))]
        for word, inverted in [(bare, bare != written), *fallbacks]:
            if source := _source(study, programs, name, word):
                sources[contact] = replace(source, inverted=source.inverted != inverted)
                break
        else:
            raise study.error(
                study.relays[name],
                f'nothing in the network gives its input {contact} = "{written}". Under [inputs], write 52a, 52b, '
                f"pilot, dtt, BREAKER.52a, RELAY.OPERAND, on or off; or try --set {name}.inputs.{contact}=off.",
            )
    return sources


def _uses(program: Program, contact: str) -> Iterator[str]:
    """The uses whose key reads this input alone."""
    for use, (family, role, key) in _USES.items():
        values = program.settings.find(family, role)
        term = program.tables[values.name][key] if values else None
        if term and [fold(each.name.partition(".")[0]) for each in term.operands()] == [fold(contact)]:
            yield use


def _source(study: Study, programs: Mapping[str, Program], name: str, word: str) -> Source | None:
    """What a word under [inputs] names, if anything."""
    ends, folded = far_ends(study, name), word.casefold()
    if folded in ("on", "off"):
        return Source(inverted=folded == "on")
    if folded == "channel-lost":
        return Source(inverted=not all(is_linked(study, name, end) for end in ends))
    if folded in _USES:
        return _received(study, programs, name, _USES[folded][0])
    owner = owner_of(word, [*study.breakers, *study.relays])
    rest = word.removeprefix(f"{owner}.")
    contact, _, pole = rest.casefold().partition(".")
    if contact in ("52a", "52b") and pole in ("", "a", "b", "c"):
        breakers = (owner,) if owner in study.breakers else own_breakers(study, owner or name)
        return Source(breakers, pole.upper() or "ABC", any_pole=contact == "52b", inverted=contact == "52b")
    return _operand(study, programs, name, owner, rest) if owner in study.relays else None


def owner_of(written: str, ids: Iterable[str]) -> str:
    """The id that begins "ID.something", or "". An id may have a dot in it."""
    return max((each for each in ids if written.startswith(f"{each}.")), key=len, default="")


def _received(study: Study, programs: Mapping[str, Program], name: str, family: Family) -> Source:
    """What the far ends' pilot schemes, or their transfer trips, send."""
    if not (ends := far_ends(study, name)):
        mend = 'Add a [[channel]], or name that relay: remote = ["ID"].'
        raise study.error(study.relays[name], f"receives from a far end. {mend}")
    links = []
    for end in (end for end in ends if end in programs and is_linked(study, name, end)):
        sender = programs[end].settings.relay.find(family) or find_model("generic").find(family)
        assert sender, "the generic model has every family"
        delay = channel_delay(study, end, name) if family == "pilot" else 0.0  # a transfer trip adds it itself
        links.append(Link(end, f"{sender.name}.send", delay))
    pilot = programs[name].settings.find("pilot") if family == "pilot" else None
    needs_all = pilot is not None and programs[name].tables[pilot.name]["scheme"] == "POTT"
    if needs_all and len(links) < len(ends):
        links = []
    return Source(links=tuple(links), all_links=needs_all)


def _operand(study: Study, programs: Mapping[str, Program], name: str, owner: str, operand: str) -> Source:
    """Another relay's operand, over the channel to it or else through its contact."""
    if owner not in programs or not is_linked(study, name, owner):
        return Source()
    if not operand_flags(programs[owner], operand):
        known = [signal for signal, slot in programs[owner].signals.items() if slot.kind is Flag]
        raise study.error(
            study.relays[name], f'relay "{owner}" has no operand "{operand}".{suggestion(operand, known)}'
        )
    delay = channel_delay(study, owner, name) if owner in far_ends(study, name) else programs[owner].contact_delay
    return Source(links=(Link(owner, operand, delay),))


def own_breakers(study: Study, name: str) -> tuple[str, ...]:
    """What its recloser, breaker failure and 52a are about: the one on its first terminal, or else all it trips."""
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
    if breaker.at:
        waiting += [("bus", breaker.at.bus), ("element", breaker.at.element)]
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
