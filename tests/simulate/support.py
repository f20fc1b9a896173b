from functools import cache

import relaysim
from relaysim.jobs.examples.run import example_folder


def study_of(name):
    return example_folder(name) / "study.toml"


@cache
def bundled(name, case):
    return relaysim.simulate(study_of(name), case=case)


def feeder(relay=None, **tables):
    """The radial-feeder template, with an instantaneous relay at its head unless `relay` says otherwise."""
    settings = {"model": "generic", "50P1": {"pickup": "2000 A primary"}}
    relays = [{"id": "R1", "settings": settings, **(relay or {})}, {"id": "R2", "in_service": False}]
    return {"format": 1, "template": "radial-feeder", "relay": relays, **tables}


def poles(result, breaker, state="opened"):
    return [(each.pole, each.time) for each in result.operations if (each.breaker, each.state) == (breaker, state)]


def when(result, device, element, state="operate"):
    return [each.time for each in result.events if (each.device, each.element, each.state) == (device, element, state)]


def wave(result, relay, name, start=0.0, end=1e9):
    record = result.relays[relay].record
    values = next(each.values for each in (*record.analog, *record.status) if each.name == name)
    return values[(start <= record.time) & (record.time < end)]
