"""The relay under test in one scenario, on one model and with one choice of the settings that vary."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from relaysim.engine.program import Program, build_program
from relaysim.engine.runner import hold_contacts, wiring_of
from relaysim.engine.settings import Settings
from relaysim.jobs.sweep.definition import Sweep
from relaysim.rig.contacts import input_sources
from relaysim.rig.relays import relay_settings
from relaysim.rig.rig import Rig
from relaysim.rig.switchgear import starts_closed


@dataclass(frozen=True, eq=False)
class Variant:
    scenario: str
    program: Program
    rig: Rig
    kind: Hashable  # equal in variants that can be lanes of one tile
    warnings: tuple[str, ...]  # these follow the relay's name


def variant_axes(sweep: Sweep) -> list[str]:
    return [axis.name for axis in sweep.axes.values() if axis.is_setting or axis.name in ("scenario", "model")]


def settings_of(sweep: Sweep, levels: Mapping[str, Any], relay: str | None = None) -> Settings:
    """`levels` has the value on each of the variant axes."""
    scenario, name = levels.get("scenario", ""), relay or sweep.relay
    own = levels if name == sweep.relay else {}
    changes = {key: value for key, value in own.items() if "." in key}
    settings = relay_settings(sweep.studies[scenario], name, changes, own.get("model"), sweep.documents[scenario][name])
    assert settings
    return settings


def build_variant(sweep: Sweep, levels: Mapping[str, Any]) -> Variant:
    scenario, program = levels.get("scenario", ""), build_program(settings_of(sweep, levels))
    # The step suits the study's other relays too, as it does in `simulate`.
    study, others = sweep.studies[scenario], _others(sweep, scenario)
    in_loop = Rig(study, {name: others.get(name, program) for name in sweep.documents[scenario]}, sweep.steps)
    rig = Rig(study, {sweep.relay: program}, in_loop.steps)
    hold_contacts(program, _contacts(sweep, levels, program))
    tripping = tuple(outputs.name for outputs in program.outputs if outputs.trips)
    taps = tuple(rig.relays[sweep.relay].taps.items())
    kind = (scenario, wiring_of(program), taps, tripping, *rig.study.zones.values())
    return Variant(scenario, program, rig, kind, tuple(_differences(sweep.relay, rig, in_loop)))


def _differences(relay: str, alone: Rig, in_loop: Rig) -> Iterator[str]:
    """A sweep's plant serves one relay. In `simulate`, the others also decide its filters and its zone's circuit."""
    mend = "A row's command runs both relays, so it may give another result."
    if alone.relays[relay].taps != in_loop.relays[relay].taps:
        yield f"its far end, or a relay on its zone, samples at another rate, and a sweep filters at its own. {mend}"
    if (zone := alone.study.relays[relay].zone) and alone.study.zones[zone] != in_loop.study.zones[zone]:
        yield f"another relay on zone {zone} has another resistor or varistor, and a sweep uses its own. {mend}"


@lru_cache(8)
def _others(sweep: Sweep, scenario: str) -> dict[str, Program]:
    names = [name for name in sweep.documents[scenario] if name != sweep.relay]
    return {name: build_program(settings_of(sweep, {"scenario": scenario}, name)) for name in names}


def _contacts(sweep: Sweep, levels: Mapping[str, Any], program: Program) -> dict[str, bool]:
    """No breaker moves before the first trip, so binary inputs stay as they start."""
    if not program.contacts:
        return {}
    scenario, states = levels.get("scenario", ""), {}
    study = sweep.studies[scenario]
    for contact, source in input_sources(study, _others(sweep, scenario) | {sweep.relay: program}, sweep.relay).items():
        if source.links:
            raise study.error(
                study.relays[sweep.relay],
                f'its input {contact} comes from relay "{source.links[0].relay}", and a sweep runs only one relay. '
                f'Fix it under [vary], as "inputs.{contact}" = "off", or run single faults with `relaysim simulate`.',
            )
        states[contact] = any(starts_closed(study, name) for name in source.breakers) != source.inverted
    return states
