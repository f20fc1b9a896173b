"""The bundled studies against the published tables, which lie beside the field records."""

import csv
import json
import math
from dataclasses import replace
from functools import cache

import pytest

import relaysim
from relaysim.jobs.examples.run import example_folder
from relaysim.network.components import Source
from relaysim.network.study_file import with_outages
from relaysim.rig.relays import relay_settings

NAMES = ["huaylas", "yanacocha", "petroproduccion", "caracas", "ayaviri"]


@pytest.fixture(scope="module")
def rows(field_records):
    folder = field_records.parent / "studies"
    if not folder.is_dir():
        pytest.skip("there is no studies folder beside RELAYSIM_FIELD_RECORDS")

    def read(name, table, /, **wanted):
        with (folder / name / f"{table}.csv").open(encoding="utf-8") as file:
            found = [row for row in csv.DictReader(file) if wanted.items() <= row.items()]
        assert found
        return found

    return read


@cache
def study(name, scenario=None):
    return relaysim.load_study(example_folder(name) / "study.toml", scenario)


@cache
def levels(name, scenario=None, resistance=0.0, method="superposition"):
    return {bus["bus"]: bus for bus in relaysim.fault_levels(study(name, scenario), resistance, method=method)["buses"]}


@pytest.mark.parametrize("name", NAMES)
def test_a_copy_solves_in_every_scenario_and_its_settings_load(name, tmp_path):
    relaysim.copy_example(name, tmp_path)
    copied = relaysim.load_study(tmp_path / "study.toml")
    distinct = {str(relay.settings or relay.id): relay.id for relay in copied.relays.values()}
    unset = [relay for relay in distinct.values() if relay_settings(copied, relay) is None]
    assert unset == (["R1-DEF", "TICAPAMPA-V"] if name == "huaylas" else [])
    for scenario in copied.scenarios:
        assert all(0.85 < bus["pu"] < 1.12 for bus in relaysim.load_flow(study(name, scenario))["buses"] if bus["kv"])


@pytest.mark.parametrize("name", NAMES)
def test_every_published_device_is_there(rows, name):
    table = {"caracas": "zones", "ayaviri": "relay_settings"}.get(name, "devices")
    assert {row["device"] for row in rows(name, table)} <= set(study(name).relays)
    if name == "petroproduccion":
        links = [relay.settings for relay in study(name).relays.values() if isinstance(relay.settings, str)]
        assert links == [f"fuse-{row['fuse_link'].lower()}.toml" for row in rows(name, "fuses")]


def test_huaylas_fault_levels(rows):
    for row in rows("huaylas", "expected", kind="network_fault", status="ok"):
        case = json.loads(row["inputs_json"])
        bus = levels("huaylas", case["scenario"])[case["bus"]]
        ka = bus["ka"][{"3ph": "ABC", "ll": "BC", "slg": "AG"}[case["fault"]]]
        found = math.sqrt(3) * bus["prefault_kv"] * ka
        assert found == pytest.approx(float(row["published"]), abs=float(row["tolerance"])), row["id"]


def test_huaylas_faults_through_50_ohm_which_no_fit_has_seen(rows):
    for row in rows("huaylas", "short_circuit_envelope"):
        if published := row["ground_through_50_ohm_a"]:
            found = levels("huaylas", "wet_max", 50.0)[row["bus"]]["ka"]["AG"]
            assert 1e3 * found == pytest.approx(float(published), rel=0.03), row["bus"]


@pytest.mark.parametrize("scenario", ["wet_min", "dry_max", "dry_min"])  # wet_max contradicts its own fault table
def test_huaylas_voltages(rows, scenario):
    for row in rows("huaylas", "load_flow", scenario=scenario, contingency="none"):
        found = levels("huaylas", scenario)[row["bus"]]["prefault_kv"]
        assert found == pytest.approx(float(row["voltage_kv"]), rel=0.007), row["bus"]


def inputs(row):
    return dict(pair.split("=") for pair in row["inputs"].split(";"))


def test_yanacocha_fault_levels(rows):
    for row in rows("yanacocha", "expected", kind="short_circuit", status="ok"):
        case = inputs(row)
        scenario = "STR" if "STR" in case["case"] else case["case"].split("-")[1]
        bus = levels("yanacocha", scenario, float(case["fault_resistance_ohm"]))[case["bus"]]
        found = bus["ka"][{"3ph": "ABC", "2ph": "BC", "1ph": "AG"}[case["fault"]]]
        assert found == pytest.approx(float(row["published"]), abs=float(row["tolerance_abs"])), row["id"]


@cache
def ring_flow(outage, kv):
    """With La Pajuela held at its published voltage, because its tap changers moved from case to case."""
    ring = study("yanacocha", "MAXD")
    out = [name for name, element in ring.elements.items() if outage in (name, element.note.split(";")[0])]
    held = Source(id="held", bus="0011", holds="bus", voltage=kv / 22.9, z1=1j)
    ring = with_outages(replace(ring, elements={**ring.elements, "held": held}), [*out, "grid-normal"])
    return relaysim.load_flow(ring)


def test_yanacocha_load_flows(rows):
    segments = {row["segment"]: row for row in rows("yanacocha", "lines")}
    for row in rows("yanacocha", "expected", kind="load_flow", status="ok"):
        case = inputs(row)
        flow = ring_flow(case["outage"], float(case["slack_kV"]))
        if "bus" in case:
            found = next(bus["kv"] for bus in flow["buses"] if bus["bus"] == case["bus"])
        else:
            segment = segments[case["segment"]]
            circuits = 2 if segment["circuit"].startswith("LP") else 1
            name = {"0019-0020": "0019-0014"}.get(case["segment"], case["segment"])
            name = name if name in study("yanacocha").elements else segment["circuit"]
            ends = {(end["element"], end["bus"]): end["ka"] for end in flow["terminals"]}
            found = 1e3 * ends[name, segment["from_bus"]] / circuits
        assert found == pytest.approx(float(row["published"]), abs=float(row["tolerance_abs"])), row["id"]


@pytest.mark.parametrize(("case", "tolerance"), [("1", 0.04), ("2", 0.012), ("3", 0.012), ("4", 0.012)])
def test_petroproduccion_voltages(rows, case, tolerance):
    found = {bus["bus"]: bus["pu"] for bus in relaysim.load_flow(study("petroproduccion", f"case{case}"))["buses"]}
    for row in rows("petroproduccion", "loadflow_buses", case=case):
        # The Sacha diesels' buses are dead in case 3, and have two published voltages in case 1.
        if row["bus"] in found and not (case in "13" and row["bus"] in ("2", "3", "4", "5")):
            assert found[row["bus"]] == pytest.approx(float(row["voltage_pu"]), abs=tolerance), row["bus"]


def test_petroproduccion_fault_levels_at_lago(rows):
    for row in rows("petroproduccion", "short_circuit_buses", table="4.7c"):
        ka = levels("petroproduccion")[row["bus"]]["ka"]
        published = float(row["three_phase_A"]), float(row["line_ground_A"])
        assert (1e3 * ka["ABC"], 1e3 * ka["AG"]) == pytest.approx(published, rel=0.12), row["bus"]


def test_caracas_equivalents_add_up_to_the_published_levels(rows):
    for row in rows("caracas", "fault_levels"):
        for kind, column in (("ABC", "Ik_3ph_kA"), ("AG", "Ik_1ph_kA")):
            if row[column] and (row["substation"], kind) != ("Junko", "ABC"):  # too small for its own ground fault
                assert levels("caracas")[row["substation"]]["ka"][kind] == pytest.approx(float(row[column]), rel=1e-3)


def test_ayaviri_equivalents_give_the_published_levels(rows):
    for row in rows("ayaviri", "fault_levels"):
        if row["fault"] == "3ph":
            bus = levels("ayaviri", method="iec60909")[row["location"]]
            assert bus["ka"]["ABC"] == pytest.approx(float(row["Ik_kA"]), rel=0.01), row["location"]
            assert bus["ip_ka"]["ABC"] == pytest.approx(float(row["ip_kA"]), rel=0.04), row["location"]
        else:
            assert levels("ayaviri")[row["location"]]["ka"]["AG"] == pytest.approx(float(row["Ik_kA"]), rel=0.01)
