import math

import pytest

import relaysim
from relaysim.jobs.faults.text import fault_lines
from relaysim.jobs.flow.text import flow_lines

LINE = {"from_bus": "A", "to_bus": "B", "z1": "j4", "z0": "j12"}
NETWORK = {
    "format": 1,
    "frequency": 50,
    "kv": 20,
    "bus": [{"id": name} for name in "ABC"],
    "source": [{"id": "G", "bus": "A", "z1": "j1"}],
    "line": [{"id": "L1", **LINE}, {"id": "L2", **LINE}, {"id": "SPUR", **LINE, "from_bus": "B", "to_bus": "C"}],
}
HYDRO = {"generator": [{"id": "H", "bus": "C", "mva": 2, "x_subtransient": 20, "p": 1, "q": 0}]}


@pytest.mark.parametrize(("method", "c"), [("superposition", 1), ("iec60909", 1.1)])
def test_one_of_two_lines_out_gives_the_other_alone(method, c):
    facts = relaysim.fault_levels(relaysim.load_study(NETWORK), method=method, single_outages=True)
    outages = {each["outage"]: each for each in facts["single_outages"]}
    assert list(outages) == ["G", "L1", "L2", "SPUR"]
    found = [case["buses"][1]["ka"]["ABC"] for case in (facts, outages["L1"])]
    assert found == pytest.approx([c * 20 / math.sqrt(3) / ohms for ohms in (3, 5)], rel=1e-4)
    assert fault_lines(facts)[-2].split()[:3] == ["B", f"{found[1]:.3f}", "L1"]


def test_a_generator_that_is_cut_off_trips_and_an_outage_without_a_result_is_reported():
    facts = relaysim.load_flow(relaysim.load_study(NETWORK | HYDRO), single_outages=True)
    outages = {each["outage"]: each for each in facts["single_outages"]}
    assert (outages["SPUR"]["tripped"], outages["SPUR"]["buses"][2]["kv"]) == (["H"], 0)
    assert facts["warnings"] == ["Without G there is no result: no source is in service and connected."]
    assert flow_lines(facts)[-1].split()[-2:] == ["1", "H"]
