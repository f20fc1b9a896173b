"""Reasons to doubt a closed-loop run, as warnings."""

from collections.abc import Iterator, Mapping

from relaysim.rig.case import CloseEvent
from relaysim.rig.contacts import operand_flags
from relaysim.rig.device import Device
from relaysim.rig.disturbances import is_fault, timed_events
from relaysim.rig.inputs import far_ends, is_linked
from relaysim.rig.loop import Loop
from relaysim.rig.relays import find_mismatches
from relaysim.rig.rig import LEAST_STEPS


def about_run(loop: Loop, was_fed: bool, energies: Mapping[str, float]) -> Iterator[str]:
    study, events = loop.rig.study, timed_events(loop.case)
    closings = [event for event in events if isinstance(event, CloseEvent)]
    # A bus that a closing will energise is meant to start dead.
    yield from (text for text in loop.plant.warnings if not (closings and text == loop.plant.dead_warning))
    times = [event.time for event in events]
    for text in (*_about_case(loop, times, was_fed), *_about_plant(loop, closings, energies)):
        yield f"{study.name}: {text}"
    for name, device in loop.devices.items():
        if device.placed.in_service:
            found = list(device.program.settings.warnings)
            found += [each.text for each in find_mismatches(study, name, device.program)]
            found += [*_about_elements(loop, device, min(times, default=loop.time)), *_about_wiring(loop, device)]
            yield from (f'{study.name}: relay "{name}": {text}' for text in found)


def _about_case(loop: Loop, times: list[float], was_fed: bool) -> Iterator[str]:
    relays = loop.rig.study.relays
    if unset := [name for name, relay in relays.items() if relay.in_service and name not in loop.devices]:
        yield f"without settings, these relays do nothing: {', '.join(unset)}."
    if loop.rig.steps < LEAST_STEPS // 2:
        yield f"{loop.rig.steps} steps a cycle are too few for trip times to be trusted."
    if max(times, default=0) >= loop.time:
        yield f"the run ends at {loop.time:.3f} s, before the event at {max(times):g} s."
    elif not was_fed and any(map(is_fault, loop.events)):
        yield "no source feeds the place of the fault, so it draws nothing."


def _about_plant(loop: Loop, closings: list[CloseEvent], energies: Mapping[str, float]) -> Iterator[str]:
    study = loop.rig.study
    for event in closings:
        if not any(each.breaker == event.breaker and each.state == "closed" for each in loop.gear.operations):
            yield f"{event.breaker} was not open to be closed. To start it open, list it under outages."
    for breaker in loop.gear.unopened(loop.time - 2 / study.frequency):
        yield f"{breaker} was tripped, and its current had not passed through zero by the end."
    for zone, joules in energies.items():
        if joules > (rating := study.zones[zone].varistor_rating):
            yield f"a varistor of zone {zone} took {joules:.0f} J, above its rating of {rating:g} J."


def _about_elements(loop: Loop, device: Device, first_event: float) -> Iterator[str]:
    tripping = {each.name for each in device.program.outputs if each.trips}
    events = device.runner.history().events
    early = (event for event in events if event.state == "pickup" and event.time < first_event - 1e-9)
    if names := dict.fromkeys(event.element for event in early if event.element in tripping):
        yield f"{', '.join(names)} picked up before anything happened. Check the setting against the load flow."
    if timing := device.timing():
        yield f"{', '.join(timing)} had not timed out when the run ended at {loop.time:.3f} s. Give a longer duration."
    if clipped := device.runner.clipped():
        yield f"{', '.join(clipped)} went beyond the range of its converter and was clipped, so it read low."


def _about_wiring(loop: Loop, device: Device) -> Iterator[str]:
    if (names := " and ".join(device.breaker_failures())) and not device.backups():
        yield f"{names} operated, but no breaker adjoins its own. Add a [[breaker]] on each other terminal of the bus."
    for link in (link for source in device.sources.values() for link in source.links):
        if not operand_flags(loop.devices[link.relay].program, link.operand):
            yield f"it listens to {link.relay}, which has no [{link.operand.partition('.')[0]}] to send anything."
    ends = far_ends(device.study, device.name)
    as_asked = not all(is_linked(device.study, device.name, end) for end in ends)
    receives = any(source.links for source in device.sources.values())
    if device.program.settings.find("pilot") and not (as_asked or receives):
        yield "its pilot scheme receives nothing" + (f" from {' and '.join(ends)}." if ends else ".")
