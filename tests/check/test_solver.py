"""Faults with breakers open, by compensation, against a network that is built with them open."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import relaysim
from relaysim.base.fault_types import FAULT_TYPES
from relaysim.base.phasors import TO_PHASES
from relaysim.network.events import ShortCircuit, location
from relaysim.network.load_flow import operating_point
from relaysim.network.phasor import steady_state
from relaysim.network.study_file import with_outages
from relaysim.network.switched_faults import Probe, SwitchedFaults

PLACES = {"parallel-lines": ["L1:0.3", "L2:0.999", "R"], "transformer": ["T1@LV", "T1@HV", "LV"]}


@settings(max_examples=20)
@given(
    st.sampled_from(list(PLACES)), st.integers(0, 2), st.sampled_from(FAULT_TYPES), st.floats(0, 30), st.integers(0, 15)
)
def test_every_current_agrees(template, place, kind, resistance, bits):
    study = relaysim.load_study({"format": 1, "template": template})
    point, breakers = operating_point(study), list(study.breakers)
    probes = [Probe("current", each.at) for each in study.breakers.values()]
    opened = np.array([[bool(bits >> at & 1) for at in range(len(breakers))]])
    network, first = SwitchedFaults([(study, point)], PLACES[template], probes, breakers), np.array([0])
    faulted = network.solve(first, first + place, first, [(kind, resistance)], opened)

    fault = ShortCircuit(kind, *location(PLACES[template][place], study.buses), resistance)
    expected = steady_state(with_outages(study, np.array(breakers)[opened[0]].tolist()), [fault], point=point)
    np.testing.assert_allclose(faulted.drawn @ TO_PHASES, expected.fault_currents, atol=5)
    for probe in probes:
        np.testing.assert_allclose(faulted.during(probe)[0] @ TO_PHASES, expected.current(*probe.at), atol=5)
