"""Ten relays in closed loop on a 30-bus network, against the clock."""

import relaysim
from relaysim.rig.building import load_case, loop_for
from tests.network.networks import mesh

SECONDS = 2.0


def line_relay(line):
    def zones(number, share, **keys):
        reach = f"{share * abs(line.impedances[0]):.2f} ohm primary"
        return {f"21{kind}{number}": {"reach": reach, **keys} for kind in "PG"}

    z1, z0 = (f"{z.real}+j{z.imag} ohm primary" for z in line.impedances)
    return {
        "model": "ge-d60",
        "line": {"z1": z1, "z0": z0},
        **zones(1, 0.8),
        **zones(2, 1.3, delay="0.3 s"),
        "51N": {"pickup": "1 A", "curve": "IEC Curve A", "dial": 0.5},
        "inputs": {"52a": "52a", "RX": "pilot"},
        "85": {"scheme": "POTT", "receive": "RX"},
        "79": {"dead_time1": "0.5 s", "breaker_closed": "52a"},
    }


def test_ten_relays_on_thirty_buses_against_real_time(best_times, report_ratio):
    lines = [mesh(30).elements[f"L{number}"] for number in range(5)]
    placed = [
        {
            "id": f"{line.id}-{bus}",
            "at": f"{line.id}@{bus}",
            "remote": [f"{line.id}-{far}"],
            "settings": line_relay(line),
        }
        | {"ct": "CT", "vt": "110000/110"}
        for line in lines
        for bus, far in (line.buses, line.buses[::-1])
    ]
    study, options = mesh(30, placed=placed), {"fault": "AG", "at": "L2:0.9", "duration": SECONDS}
    result = relaysim.simulate(study, **options)
    assert (sorted(result.opened), len(result.faulted)) == (["L2-B2", "L2-B4"], 2)
    whole, set_up = best_times(
        lambda: relaysim.simulate(study, **options), lambda: loop_for(*load_case(study, None, options))
    )
    report_ratio(f"closed loop over real time, with its set-up ({whole:.2f} s for {SECONDS:g} s)", SECONDS / whole, 1)
    report_ratio("closed loop over real time, stepping alone", SECONDS / (whole - set_up), 1)
