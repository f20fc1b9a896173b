"""`check` on the Yanacocha ring, in all its scenarios and single outages."""

import time

import relaysim
from relaysim.jobs.examples.run import example_folder
from relaysim.network.events import ShortCircuit
from relaysim.network.load_flow import operating_point
from relaysim.network.phasor import steady_state

AIM = 10.0  # seconds


def test_yanacocha(report_ratio, best_times):
    path = example_folder("yanacocha") / "study.toml"
    relaysim.check_study(path, ["MAXD"])  # compiles
    began = time.process_time()
    result = relaysim.check_study(path, single_outages=True)
    seconds = time.process_time() - began
    assert result.states > 50

    # The peer solves each fault's network once, and has no relays and no openings.
    study = relaysim.load_study(path)
    point = operating_point(study)
    (one,) = best_times(lambda: steady_state(study, [ShortCircuit("AG", "LPCA-1", 0.5)], point=point))
    name = f"check, {result.faults} faults in {result.states} states in {seconds:.1f} s"
    report_ratio(f"{name}, against a solution for each", one * result.faults / seconds)
    report_ratio(f"{name}, of the {AIM:g} s aimed for", seconds / AIM, 1, at_most=True)
