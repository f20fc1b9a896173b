"""The mistakes of the published studies, with the figures that follow from their own tables."""

from dataclasses import replace

from pytest import approx

import relaysim
from relaysim.jobs.examples.run import example_folder


def path_of(name):
    return example_folder(name) / "study.toml"


def findings(name, scenario):
    found = {}
    for each in relaysim.check_study(path_of(name), [scenario]).findings:
        found.setdefault((each.rule, *each.devices[:2]), each)
    return found


def test_huaylas():
    found = findings("huaylas", "dry_max")
    assert found["pickup-below-load", "R8.1.3"].numbers["pickup"] == approx(22.5)
    assert found["grading-margin", "RH-66", "R1-P442"].numbers["phase_margin"] == approx(0.08, abs=0.015)
    assert found["grading-margin", "R6", "R8"].numbers["margin"] < 0.1
    assert found["setting-mismatch", "R3-21"].numbers == approx({"set": 63.3, "line": 51.2}, abs=0.1)
    assert "21G2 2.322" in found["setting-mismatch", "R6-21"].message
    assert found["zone-overreach", "R9-21"].numbers["reach"] == approx(1.25, abs=0.03)


def test_yanacocha():
    found = findings("yanacocha", "MAXD")
    assert "25 A" in found["setting-range", "RC-04"].message
    for name in ("R-01", "R-02", "R-03", "R-04", "R-07"):
        assert "through 20 ohm" in found["insensitive", name].message
    assert found["zone-underreach", "R-04"].numbers["reach"] == approx(0.83, abs=0.01)


def test_caracas():
    found = findings("caracas", "proposed")
    assert found["bus-stability", "Boyaca bus 1+2"].numbers["needed"] == approx(307.4, abs=0.5)
    assert found["bus-stability", "Pedrera bus 1+2"].numbers["needed"] == approx(231, abs=0.5)
    stations = {key[1].split()[1] for key in found if key[0] == "breaker-duty"}
    assert stations == {"Arrecifes", "Caraballeda", "Convento", "Curupao", "Magallanes", "OAM", "Pedrera"}


def boyaca(tap, other_knee=None):
    """The peak voltage and the trip for the external fault, on Boyaca's island alone."""
    study, name = relaysim.load_study(path_of("caracas")), "Boyaca bus 1+2"
    zone = study.zones[name]
    if other_knee:
        study = replace(study, cts={**study.cts, "GOOD": replace(study.cts[zone.ct[0]], id="GOOD", knee=other_knee)})
        zone = replace(zone, ct=tuple(zone.ct[0] if at.element == "Conde 2-4" else "GOOD" for at in zone.terminals))
    elements = {at.element: study.elements[at.element] for at in zone.terminals}
    study = replace(
        study,
        buses={bus: study.buses[bus] for each in elements.values() for bus in each.buses},
        elements=elements,
        breakers={key: study.breakers[key] for key in study.relays[name].breakers},
        zones={name: zone},
        relays={name: study.relays[name]},
    )
    result = relaysim.simulate(study, "AG", "Conde 2-4:0.001", angle=0, duration=0.2, set={f"{name}.87Z.pickup": tap})
    own = result.relays[name]
    return max(abs(each.values).max() for each in own.record.analog), own.trip_time and own.trip_time - result.inception


def test_boyacas_external_fault_trips_the_200_volt_tap_only_if_the_other_cts_hold():
    """The tap acts on a peak of 2.83 times its voltage, and no peak can pass that of the fully offset 246 V."""
    peak, trip = boyaca(200)
    assert peak < 2.83 * 200 and trip is None
    peak, trip = boyaca(200, other_knee=800)
    assert 2.83 * 200 < peak < 2.83 * 246 and trip < 0.02
    assert boyaca(350, other_knee=800)[1] is None
