"""What must hold between the components of a study before a solver sees it."""

from collections import Counter
from typing import Any, Literal

from relaysim.base.errors import QuantityError
from relaysim.base.units import parse_ratio
from relaysim.network.attributes import Terminal
from relaysim.network.components import Generator, Line, Named, Source, Transformer
from relaysim.network.secondary import CurrentTransformer, VoltageTransformer
from relaysim.network.study import Study
from relaysim.network.topology import places

_RATED_RANGE = (0.75, 1.25)  # of a winding's or machine's voltage, on its bus's


def current_transformer(study: Study, name: str, user: Named) -> CurrentTransformer:
    """The CT of that id, or an ideal one of that ratio."""
    return _instrument(study, name, user, "current")  # type: ignore[no-any-return]


def voltage_transformer(study: Study, name: str, user: Named) -> VoltageTransformer:
    return _instrument(study, name, user, "voltage")  # type: ignore[no-any-return]


def _instrument(study: Study, name: str, user: Named, dimension: Literal["current", "voltage"]) -> Any:
    known: Any = study.cts if dimension == "current" else study.vts
    if name not in known and ("/" in name or ":" in name):
        kind = CurrentTransformer if dimension == "current" else VoltageTransformer
        try:
            return kind(id=name, ratio=parse_ratio(name, dimension))
        except QuantityError as error:
            raise study.error(user, f'"{name}" {error}.') from None
    return study.find("ct" if dimension == "current" else "vt", name, known, user)


def check_terminal(study: Study, at: Terminal, user: Named | None = None) -> None:
    known: Any = study.elements
    if at.element not in known:
        known = {**known, **{name: breaker for name, breaker in study.breakers.items() if breaker.buses}}
    buses = study.find("element", at.element, known, user).buses
    if at.bus not in buses:
        raise study.error(user, f'"{at.element}" does not end at bus "{at.bus}", but at {" and ".join(buses)}.')


def check_references(study: Study) -> None:
    if not study.buses:
        raise study.place.error('has no bus. Add [[bus]] tables, or start from template = "two-source-line".')
    connected: list[Any] = [*study.elements.values(), *study.breakers.values()]
    for element in connected:
        for bus in element.buses:
            study.find("bus", bus, study.buses, element)
        if len(set(element.buses)) < len(element.buses):
            raise study.error(element, "has two ends on the same bus.")
    for at, breaker in ((breaker.at, breaker) for breaker in study.breakers.values() if breaker.at):
        study.find("element", at.element, study.elements, breaker)
        check_terminal(study, at, breaker)
        if study.breaker_at[at] is not breaker:
            raise study.error(breaker, f'breaker "{study.breaker_at[at].id}" is on {at} too. Remove one.')
    _check_zones(study)
    for channel in study.channels.values():
        for name in (channel.first, channel.second):
            study.find("relay", name, study.relays, channel)
    _check_relays(study)


def _check_zones(study: Study) -> None:
    for zone in study.zones.values():
        for at in zone.terminals:
            check_terminal(study, at, zone)
        cts = [study.find("ct", name, study.cts, zone) for name in zone.ct]
        if not all(ct.saturates for ct in cts):
            raise study.error(zone, "each of its CTs needs an accuracy, knee or curve.")
        if zone.id in study.breakers:
            raise study.error(zone, "a breaker has this id. Rename one.")


def _check_relays(study: Study) -> None:
    for relay in study.relays.values():
        for at in filter(None, (*relay.terminals, relay.neutral, relay.parallel)):
            check_terminal(study, at, relay)
        for name in filter(None, (relay.ct, relay.ct2, relay.ct3, *relay.more_ct, relay.ground_ct)):
            current_transformer(study, name, relay)
        if relay.vt and relay.at:
            rated, kv = voltage_transformer(study, relay.vt, relay).ratio.primary / 1e3, study.buses[relay.at.bus].kv
            if not 0.5 < rated / kv < 2:
                raise study.error(relay, f'its VT is for {rated:g} kV, but bus "{relay.at.bus}" is at {kv:g} kV.')
        for name in relay.breakers:
            study.find("breaker", name, study.breakers, relay)
        for name in relay.remote:
            study.find("relay", name, study.relays, relay)
        if relay.zone:
            study.find("zone", relay.zone, study.zones, relay)


def check_network(study: Study) -> None:
    _check_voltages(study)
    _check_couplings(study)
    islands = places(study, all_closed=True)
    fed = {islands[each.bus].island for each in study.elements.values() if isinstance(each, Source | Generator)}
    if unfed := [bus for bus in study.buses if islands[bus].island not in fed]:
        names = ", ".join(f'"{bus}"' for bus in unfed[:8])
        raise study.place.error(f"bus {names}: an island without a source. Connect it, or give it one.")
    for generator in study.in_service(Generator):
        if study.options.machines == "transient" and generator.x_transient is None:
            raise study.error(generator, 'machines = "transient" needs its x_transient.')


def _check_voltages(study: Study) -> None:
    joins: list[Any] = [*(each for each in study.elements.values() if isinstance(each, Line)), *study.breakers.values()]
    for join in joins:
        levels = [study.buses[bus].kv for bus in join.buses]
        if levels and max(levels) > 1.1 * min(levels):
            ends = " to ".join(f'"{bus}" at {kv:g} kV' for bus, kv in zip(join.buses, levels, strict=True))
            raise study.error(join, f"joins {ends}. Correct a voltage, or use a transformer.")
    for element in study.elements.values():
        ratings: tuple[float | None, ...] = (element.kv,) if isinstance(element, Generator) else ()
        if isinstance(element, Transformer):
            ratings = (element.hv_kv, element.lv_kv, element.tv_kv)
        for bus, rated in zip(element.buses, ratings, strict=False):
            if rated and not _RATED_RANGE[0] <= rated / study.buses[bus].kv <= _RATED_RANGE[1]:
                raise study.error(
                    element, f'is rated {rated:g} kV on bus "{bus}", which is at {study.buses[bus].kv:g} kV.'
                )


def _check_couplings(study: Study) -> None:
    lines = {name: line for name, line in study.elements.items() if isinstance(line, Line)}
    pairs: Counter[frozenset[str]] = Counter()
    for coupling in study.couplings.values():
        first, second = (study.find("line", name, lines, coupling) for name in (coupling.first, coupling.second))
        pairs[pair := frozenset((first.id, second.id))] += 1
        if first is second or pairs[pair] > 1:
            raise study.error(coupling, "must join two different lines that no other coupling joins.")
        own, other, mutual = first.impedances[1], second.impedances[1], coupling.z0m
        if mutual.imag**2 >= own.imag * other.imag or mutual.real**2 > own.real * other.real + 1e-12:
            raise study.error(coupling, "z0m must be below the lines' own z0, in resistance and in reactance.")
