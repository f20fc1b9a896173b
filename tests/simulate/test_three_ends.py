"""A teed line, with a relay at each of its three ends."""

import pytest

import relaysim

ENDS = ("A", "B", "C")
DIFFERENTIAL = {"model": "ge-l90", "87L": {"pickup": "0.2 pu", "terminals": 3}}
PERMISSIVE = {
    "model": "ge-d60",
    "line": {"z1": "1 ohm @ 80", "z0": "3 ohm @ 80"},
    "21P2": {"reach": "8 ohm", "delay": "0.5 s"},
    "85": {"scheme": "POTT", "receive": "pilot"},
    "inputs": {"pilot": "pilot"},
}


def teed_line(settings):
    relay = {"ct": "1000/5", "vt": "115000/115", "settings": settings}
    return {
        "format": 1,
        "frequency": 60,
        "kv": 115,
        "bus": [{"id": name} for name in (*ENDS, "T")],
        "source": [
            {"id": f"G{end}", "bus": end, "z1": "10 @ 85", "z0": "10 @ 85", "angle": 4 * at}
            for at, end in enumerate(ENDS)
        ],
        "line": [{"id": f"L{end}", "from_bus": end, "to_bus": "T", "z1": "5 @ 80", "z0": "15 @ 80"} for end in ENDS],
        "relay": [
            {"id": f"R{end}", "at": f"L{end}@{end}", "remote": [f"R{far}" for far in ENDS if far != end], **relay}
            for end in ENDS
        ],
    }


@pytest.mark.parametrize("settings", [DIFFERENTIAL, PERMISSIVE], ids=["87L", "POTT"])
def test_all_three_ends_clear_a_fault_on_the_line_and_none_a_fault_behind_one(settings):
    inside = relaysim.simulate(teed_line(settings), fault="BC", at="LC:0.2", duration=0.25)
    assert sorted(inside.opened) == ["RA", "RB", "RC"]
    assert inside.cleared < 0.1 + 7 / 60
    assert not relaysim.simulate(teed_line(settings), fault="BC", at="C", duration=0.25).opened
