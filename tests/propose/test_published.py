"""The five studies' setting calculations, through the formulas that `propose` uses and with each study's criteria."""

import cmath
import csv
import json
import math
from collections import Counter

import pytest

import relaysim
from relaysim.jobs.propose.formulas import differential, distance, high_impedance, overcurrent, plant
from relaysim.jobs.propose.rules.fuses import fitting_links
from relaysim.jobs.propose.steps import Steps

ROOT3 = math.sqrt(3)


def keyed(text):
    found = {}
    for key, _, value in (part.strip().partition("=") for part in text.split(";")):
        try:
            found[key] = float(value)
        except ValueError:
            found[key] = value
    return found


def part(value, quantity):
    return math.degrees(cmath.phase(value)) if "angle" in quantity else abs(value)


def unit_time(relay):
    multiple = relay["current_a"] / relay["pickup_a"]
    return relay["a"] / (multiple ** relay["p"] - 1) + relay["b"]


def huaylas(row):
    given, kind, quantity = json.loads(row["inputs_json"]), row["kind"], row["quantity"]

    def line(each, sequence="1"):
        return each["length_km"] * complex(each[f"r{sequence}_ohm_per_km"], each[f"x{sequence}_ohm_per_km"])

    def secondary(ohms):
        ct, vt = given["ct_primary_a"] / given["ct_secondary_a"], given["vt_primary_v"] / given["vt_secondary_v"]
        return distance.secondary_ohms(ohms, ct, vt)

    if kind == "transformer_ohms":
        return abs(distance.transformer_ohms(given["uk_pct"], given[f"{quantity[2:4]}_kv"], given["mva"]))
    if kind == "residual_compensation":
        rule = distance.residual_factor if quantity.startswith("k0") else distance.zero_sequence_ratio
        return part(rule(line(given, "0"), line(given)), quantity)
    if kind == "impedance_ratio":
        return secondary(1)
    if kind.startswith("zone_reach"):
        reach = None
        for term in given["terms"]:
            ohms = line(term) if "line" in term else distance.transformer_ohms(term["uk_pct"], term["kv"], term["mva"])
            factor = term["factor"]
            reach = distance.reach_along(factor, ohms) if reach is None else distance.reach_beyond(reach, factor, ohms)
        return secondary(abs(reach)) if kind.endswith("secondary") else part(reach, quantity)
    if kind == "oc_grading":
        upstream = given.get("upstream")
        time = upstream["tms"] * unit_time(upstream) - given["margin_s"] if upstream else given["target_time_s"]
        return overcurrent.dial_for(time, 0, unit_time(given["relay"]))
    if kind == "ground_pickup":
        load = given.get("load_a") or plant.line_current(given["mva"], given["kv"])
        return overcurrent.pickup_above(given["fraction"], load)
    return (
        huaylas_differential(given, "CARAZ" in row["case"].upper())[quantity]
        if kind == "differential_setting"
        else None
    )


def huaylas_differential(given, caraz):
    """Caraz goes on with its printed taps, and the other stations with unrounded ones."""
    found, exact, turns = {}, [], {}
    for side, letter, number, connection in (("hv", "H", 1, ROOT3), ("lv", "L", 2, 1)):
        primary, secondary = map(float, given[f"ct_{side}"].split("/"))
        turns[side] = primary / secondary
        rated = found[f"I{letter}"] = plant.line_current(given["max_mva"], given[f"{side}_kv"])
        exact.append(differential.winding_tap(rated, turns[side], connection, 0))
        wanted = differential.winding_tap(rated, turns[side], connection, 0.1)
        found[f"tap_87T-{number}"] = Steps(step=0.1).round(wanted, "nearest")
        tap = found[f"used {number}"] = {1: 2.0, 2: 4.4}[number] if caraz else wanted
        found[f"I{letter}AR"] = exact[-1]
        found[f"I{letter}FS"] = plant.secondary_current(given[f"{side}_fault_a"], turns[side])
        found[f"limit_35x_{side}"] = differential.input_limit(math.inf, 35, exact[-1])
        found[f"IR{number}"] = overcurrent.multiple_of(exact[-1], tap)
    own = plant.secondary_current(plant.line_current(given["onan_mva"], given["hv_kv"]), turns["hv"])
    return found | {
        "standing_differential": differential.mismatch(found["IR1"], found["IR2"]),
        "onan_hv_secondary": own,
        "87H_minimum": differential.unrestrained_pickup(10, own, found["used 1"]),
    }


def yanacocha(row):
    given, kind, quantity = keyed(row["inputs"]), row["kind"], row["quantity"]
    mva = next((value for key, value in given.items() if key.startswith("S_")), None)
    load = mva and plant.line_current(mva, given.get("V_kV", 1))
    km, ct = given.get("length_km", 1), given.get("ct_primary_A", 1) / given.get("ct_secondary_A", 1)
    z1, z0 = (complex(given.get(f"r{each}_ohm_km", 0), given.get(f"x{each}_ohm_km", 0)) for each in "10")
    if kind == "load_current":
        return load
    if kind == "ct_sizing":
        return plant.least_rating(given["factor"], load)
    if kind == "87L_setting":
        return overcurrent.multiple_of(overcurrent.pickup_above(given["factor"], load), given["ct_primary_A"])
    if kind == "line_constant" and quantity.startswith("XC"):
        ohms = differential.charging_reactance(given[f"b{quantity[2]}_uS_km"], km * given.get("circuits", 1))
        return ohms / (1e3 if "whole" in quantity else 1)
    if kind == "line_constant" and "/Z1" in quantity:
        return part(distance.zero_sequence_ratio(given.get("z0m_ohm_km") or z0, z1), quantity)
    if kind == "distance_setting":
        vt = given.get("vt_primary_V", 1) / given.get("vt_secondary_V", 1)
        if quantity == "Kz":
            return 1 / distance.secondary_ohms(1, ct, vt)
        if quantity.startswith("reach"):
            return distance.secondary_ohms(
                abs(distance.reach_along(given["factor"], z1 * km / given["circuits"])), ct, vt
            )
        return distance.secondary_ohms(distance.load_limit(1, given["V_factor"], given["V_kV"], mva), ct, vt)
    if kind == "overcurrent_pickup":
        primary = given.get("pickup_primary_A") or overcurrent.pickup_above(given.get("factor", 1), load)
        return plant.secondary_current(primary, ct) if "secondary" in quantity else primary
    return overcurrent.pickup_above(given["tap_xIn"], given["ct_primary_A"]) if kind == "tap_to_primary" else None


def petroproduccion(row):
    given, kind = keyed(row["other_inputs"]), row["kind"]
    if kind == "motor_start_current":
        return plant.starting_current(0, {"drive": 2, "direct": 6}[given["start"]], given["design_current_A"])
    if kind == "transformer_pu":
        return abs(distance.transformer_ohms(given["x_percent"], given["base_MVA"] ** 0.5, given["rating_MVA"]))
    if not kind.startswith("setting"):
        return None
    if "demand_A" in given:
        primary = overcurrent.pickup_above(given["factor"], given["demand_A"])
    else:
        primary = overcurrent.pickup_under(given.get("min_fault_A") or given.get("instantaneous_A", 0), 1)
    secondary = given.get("pickup50_sec_A") or plant.secondary_current(primary, float(row["ct_ratio"] or 1))
    return overcurrent.multiple_of(secondary, given.get("In_A") or given.get("pickup51_sec_A", 1))


MARGINS = {"PVD11": 2, "PVD21": 1.6, "SBD11": 1.25, "CAG14": 1}
TAPS = {
    "PVD11": Steps(marks=(75, 120, 190, 300)),
    "PVD21": Steps(marks=(75, 110, 170, 210, 275, 390, 550)),
    "SBD11": Steps(50, 350, 50),
    "CAG14": Steps(1, 4, 0.5),
}


def caracas_stability(given, kind, quantity):
    lead = given.get("Rl_ohm") or given["Rloop_ohm"] / 2
    volts = high_impedance.stability_voltage(given["If_A"], given["N"], given["Rs_ohm"], given.get("p", 2), lead)
    k = high_impedance.performance_factor(volts, given["Es_V"]) if "Es_V" in given else 1
    least = high_impedance.least_setting(given.get("margin") or MARGINS.get(given.get("model"), 2), k, volts)
    if "Rstab_ohm" in given:
        least = high_impedance.current_tap(volts, given["Rstab_ohm"], given["burden_VA"])
    if kind == "tap_selection":
        return TAPS[given["model"]].round(least, "up")
    if kind == "sbd_worked":
        return "trip" if least >= given["tap_V"] else "hold"
    return volts / given["Es_V"] if quantity.startswith("y=") else k if quantity.startswith("K") else least


def caracas(row):
    given, kind, quantity = keyed(row["inputs"]), row["kind"], row["quantity"]
    if "If_A" in given:
        return caracas_stability(given, kind, quantity)
    if kind == "lead_resistance":
        return plant.hot_resistance(given["length_km"] * given["r_ohm_per_km"], given["r_at_C"], given["T_C"])
    if "r25_ohm_per_km" in given:
        return plant.hot_resistance(given["length_km"] * given["r25_ohm_per_km"], 25, 25)
    if "V87L_V" in given:
        least = high_impedance.thyrite_pickup(given["V87L_V"])
        return Steps(given["range_min_A"], 50).round(least, "up") if "range_min_A" in given else least
    if "R87L_ohm" in given:
        return high_impedance.relay_current(given["V_V"], given["R87L_ohm"])
    if quantity.startswith("relay current 2*tap"):
        return high_impedance.relay_current(2 * given["tap_V"], 2500)
    if kind == "sbd_worked" and "tap_V" in given:
        return high_impedance.peak_threshold(given["tap_V"]) / (2**0.5 if "rms" in quantity else 1)
    if quantity.startswith("Thyrite"):
        thyrite = relaysim.load_settings({"model": "ge-pvd11", "frequency": 60, "ct": "2000/5", "87Z": {"pickup": 190}})
        law = (thyrite.tables["87Z"][key] for key in ("varistor", "varistor_slope"))
        return high_impedance.varistor_current(given["V_V"], *law)
    if kind == "min_operate":
        turns = given["N"] if "primary" in quantity else 1
        return high_impedance.least_bus_fault(turns, given["n"], given["Ix_A"], given["Ir_A"], 0)
    return None


def ayaviri(row):
    given = keyed(row["inputs"])
    if row["kind"] == "load_current" and "Q_kvar" in given:
        return plant.line_current(math.hypot(given["P_kW"], given["Q_kvar"]) / 1e3, given["U_kV"])
    if row["kind"] == "load_current":  # single-phase, so a third of three such loads
        return plant.line_current(
            3e-3 * given["P_kW"] / given["power_factor"], ROOT3 * given["V_pu"] * given["base_kV"]
        )
    if row["kind"] == "transformer_fuse":
        rated = plant.line_current(3e-3 * given["S_kVA"], ROOT3 * given["U_kV"])
        links = fitting_links("K", plant.least_rating(1.25, rated), [(12 * rated, 0.1)])
        window = [each for each in links if each <= plant.greatest_fuse(0.25, 1e3 * given["Ik_kA"])]
        return Steps(marks=tuple(window)).round(2 if given["S_kVA"] <= 10 else 3, "up")  # the national table's
    return None


@pytest.mark.parametrize(
    ("calculate", "ok", "errata"),
    [(huaylas, 141, 21), (yanacocha, 133, 7), (petroproduccion, 168, 20), (caracas, 54, 18), (ayaviri, 43, 0)],
)
def test_ok_rows_give_the_published_value_and_errata_the_recomputed(field_records, calculate, ok, errata):
    path = field_records.parent / "studies" / calculate.__name__ / "expected.csv"
    if not path.is_file():
        pytest.skip("there is no studies folder beside RELAYSIM_FIELD_RECORDS")
    counts, wrong = Counter(), []
    for row in csv.DictReader(path.read_text("utf-8").splitlines()):
        if (value := calculate(row)) is None:
            continue
        counts[row["status"]] += 1
        expected = row["published" if row["status"] == "ok" else "recomputed"]
        tolerance = float(row.get("tolerance") or row["tolerance_abs"]) + 1e-9
        if isinstance(value, str):
            agrees = value == expected
        elif row.get("comparison") == "published_at_least":
            holds = value <= float(row["published"]) + tolerance
            agrees = holds == (row["status"] == "ok") and value == pytest.approx(float(row["recomputed"]), rel=1e-5)
        else:
            agrees = abs(value - float(expected)) <= tolerance
        wrong += [(row["id"], value, expected)] * (not agrees)
    assert not wrong
    assert (counts["ok"], counts["erratum"]) == (ok, errata)
