"""Small networks that are set correctly, and a way to spoil them."""

import copy

import relaysim


def relay(name, at, ct, model="generic", **tables):
    wiring = {key: tables.pop(key) for key in ("vt", "remote") if key in tables}
    return {"id": name, "at": at, "ct": ct, **wiring, "settings": {"model": model, **tables}}


def inverse(amperes, dial):
    return {"pickup": f"{amperes} A primary", "curve": "IEC Curve B", "dial": dial}


def line(name, first, second, z1, z0):
    return {"id": name, "from_bus": first, "to_bus": second, "z1": z1, "z0": z0}


def feeder():
    """Pure reactances, so that fault levels are 7967 V over 1, 2 and 4 ohm at SUB, MID and END."""
    return {
        "format": 1,
        "frequency": 60,
        "kv": 13.8,
        "bus": [{"id": name} for name in ("SUB", "MID", "END")],
        "source": [{"id": "GRID", "bus": "SUB", "z1": "j1"}],
        "line": [line("L1", "SUB", "MID", "j1", "j3"), line("L2", "MID", "END", "j2", "j6")],
        "load": [{"id": "D", "bus": "END", "p": 0.239}],  # 10 A
        "relay": [
            relay("R1", "L1@SUB", "400/5", **{"51P": inverse(400, 0.4), "51N": inverse(120, 1)}),
            relay("R2", "L2@MID", "200/5", **{"51P": inverse(200, 0.1), "51N": inverse(60, 0.1)}),
        ],
    }


def zones(ohms):
    reaches = {"1": {"reach": f"{0.8 * ohms} ohm primary"}, "2": {"reach": f"{1.2 * ohms} ohm primary", "delay": 0.3}}
    tables = {f"21P{zone}": table | {"angle": 80} for zone, table in reaches.items()}
    return tables | {f"21G{zone}": table | {"angle": 80, "z0_z1": "3 @ 0"} for zone, table in reaches.items()}


def transmission():
    return {
        "format": 1,
        "frequency": 60,
        "kv": 138,
        "check": {"fault_resistance": 0},
        "bus": [{"id": name} for name in "ABC"],
        "source": [{"id": "GRID", "bus": "A", "z1": "8 @ 80"}],
        "line": [line("AB", "A", "B", "20 @ 80", "60 @ 80"), line("BC", "B", "C", "20 @ 80", "60 @ 80")],
        "relay": [
            relay("RA", "AB@A", "600/5", vt="138000/115", **zones(20)),
            relay("RB", "BC@B", "600/5", vt="138000/115", **zones(20)),
        ],
    }


def substation():
    """10 MVA at 8 % on a stiff grid: rated currents of 83.7 A and 418.4 A, and 12.5 times those in a through fault."""
    plant = {"id": "T", "hv_bus": "HV", "lv_bus": "LV", "group": "Dyn1", "mva": 10, "z": 8, "x_r": 1000}
    return {
        "format": 1,
        "frequency": 60,
        "bus": [{"id": "HV", "kv": 69}, {"id": "LV", "kv": 13.8}],
        "source": [{"id": "GRID", "bus": "HV", "z1": "j0.01"}],
        "transformer": [plant],
        "relay": [
            relay("HIGH", "T@HV", "200/5", **{"51P": inverse(125, 0.6)}),
            relay("LOW", "T@LV", "600/5", **{"51P": inverse(625, 0.25)}),
        ],
    }


def fused():
    study = feeder() | {"check": {"fault_resistance": 0}}
    study["source"][0]["z1"] = "j10"
    study["relay"] = [
        relay("F1", "L1@SUB", "1/1", "fuse-t", fuse={"rating": 65}),
        relay("F2", "L2@MID", "1/1", "fuse-t", fuse={"rating": 15}),
    ]
    return study


def bus():
    """19.92 kA in both kinds of fault. A saturated CT and its leads drop 49.8 A x 1.5 ohm = 74.7 V."""
    return {
        "format": 1,
        "frequency": 60,
        "kv": 69,
        "bus": [{"id": "BUS"}, {"id": "END"}],
        "source": [{"id": "G", "bus": "BUS", "z1": "j2"}],
        "line": [line("L", "BUS", "END", "j1", "j3")],
        "ct": [{"id": "CT", "ratio": "2000/5", "knee": 400, "winding": 0.9}],
        "zone": [{"id": "Z", "terminals": ["G@BUS", "L@BUS"], "ct": "CT", "leads": 0.6}],
        "relay": [{"id": "RB", "zone": "Z", "settings": {"model": "sel-587z", "87Z": {"pickup": "150 V"}}}],
    }


def changed(study, name, table, **keys):
    study = copy.deepcopy(study)
    settings = next(each for each in study["relay"] if each["id"] == name)["settings"]
    settings[table] = settings.get(table, {}) | keys
    return study


def only(study, rule, **options):
    """The one finding of a rule."""
    (finding,) = [each for each in relaysim.check_study(study, **options).findings if each.rule == rule]
    return finding


def weak_bus(amperes):
    """Its three-phase fault draws that much. At 150 V each CT draws 50 mA x 150 / 400, and the resistor 75 mA.

    So the relay detects 400 x (2 x 18.75 + 75) mA = 45 A, of which the CTs' exciting current accounts for 15 A.
    """
    study = bus() | {"check": {"fault_resistance": 0, "sensitivity": 100}}
    study["source"][0]["z1"] = f"j{69000 / 3**0.5 / amperes}"
    return study


def graded_pair(margin):
    """R1 trips this long after R2 for the 3980 A just beyond R2, where two very inverse curves are closest."""
    amperes = 13800 / 3**0.5 / 2.002
    dial = (13.5 * 0.1 / (amperes / 200 - 1) + margin) * (amperes / 400 - 1) / 13.5
    study = feeder() | {"check": {"fault_resistance": 0, "margin": 0.3}}
    study["relay"] = [
        relay("R1", "L1@SUB", "400/5", **{"51P": inverse(400, dial)}),
        relay("R2", "L2@MID", "200/5", **{"51P": inverse(200, 0.1)}),
    ]
    return study
