"""A sweep and `simulate` mean the same by a case."""

import json
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import relaysim
from relaysim.cli.app import build_app
from relaysim.jobs.examples.run import example_folder
from relaysim.jobs.sweep.rerun import command_for
from tests.sweeps.plans import line_study, rows_in, run, sweep_of

SAMPLES = Path(__file__).parent / "samples"
APP = build_app()
CT_RATIOS = {"HIGH": "150/5", "LOW": "1000/5"}


def outcome_of_command(sweep, row):
    """The trip, its elements and its time, as the row's own command prints them."""
    done = CliRunner().invoke(APP, [*shlex.split(command_for(sweep, row))[1:], "--json"], catch_exceptions=False)
    relay = next(each for each in json.loads(done.stdout)["relays"] if each["device"] == sweep.relay)
    if not relay["trip"] or relay["trip_time"] - row["inception"] > sweep.duration + 1e-6:
        return False, None, None
    return True, " ".join(relay["tripped_by"]), pytest.approx(relay["trip_time"] - row["inception"], abs=1e-6)


def agreeing_rows(sweep, folder):
    rows = run(sweep, folder, cores=1)[1]
    for row in rows:
        assert row["error"] is None
        assert (row["trip"], row["tripped_by"], row["operate_time"]) == outcome_of_command(sweep, row), row
    return rows


def sweep_in(folder, study, vary, **keys):
    (folder / "study.toml").write_text(tomli_w.dumps(study), "utf-8")
    return relaysim.load_sweep(sweep_of(vary, str(folder / "study.toml"), **keys))


@pytest.mark.parametrize(("at", "line_ohms"), [("L1", 1.5 + 2j), ("END", 3 + 4j)])
def test_sir_is_the_source_over_the_line_on_one_voltage_base(at, line_ohms, tmp_path):
    """An SIR of 5 is 25 ohm at the line's 22 kV, and so 900 ohm at 132 kV. The source keeps its angle."""
    amperes = 22000 / 3**0.5 / abs(5 * (3 + 4j) + 0.484j + line_ohms)
    pickups = [f"{share * amperes:.1f} A primary" for share in (0.98, 1.02)]
    vary = {"fault": "ABC", "at": at, "sir": 5, "50P1.pickup": pickups}
    sweep = relaysim.load_sweep(sweep_of(vary, str(SAMPLES / "study.toml"), duration=0.1))
    assert [row["trip"] for row in agreeing_rows(sweep, tmp_path)] == [True, False]


def test_a_folder_begun_without_the_referral_is_finished_so_and_says_it(tmp_path):
    folder, sweep = (
        shutil.copytree(SAMPLES / "unreferred", tmp_path / "old"),
        relaysim.load_sweep(SAMPLES / "sweep.toml"),
    )
    result, rows = run(sweep, folder)
    # With 25 ohm at 132 kV, every fault draws over 2 kA. With 900 ohm, none draws 500 A. The pickup is 1 kA.
    assert (result.resumed, [row["trip"] for row in rows]) == (64, [True] * 66)
    assert "their true SIR is the sir column divided by 36" in result.warnings[0]
    slowest = result.to_dict()["worst"]["slowest"][0]
    assert "--source-z1 GRID=15.000000000000+j20.000000000000" in slowest["command"]
    assert (True, "50P1", slowest["operate_time"]) == outcome_of_command(result.summary.sweep, slowest)

    for resumed in (0, 66):
        result = relaysim.run_sweep(sweep, tmp_path / "new")
        assert (result.resumed, result.warnings) == (resumed, [])
    assert [row["trip"] for row in rows_in(tmp_path / "new")] == [False] * 66
    # So the release refuses the new folder, and cannot add its rows either.
    old, new = (json.loads((each / "manifest.json").read_text())["fingerprints"] for each in (folder, tmp_path / "new"))
    assert [part for part in old if old[part] != new[part]] == ["options"]


L90 = tomllib.loads(relaysim.settings_template("ge-l90")) | {"ct": "1200/5", "ct_remote": "1200/5"}


def test_the_far_end_opens_no_breaker_in_a_rows_command(tmp_path):
    """The far end's infeed hides this fault from the slow stage, which would trip once that end had opened."""
    slow = L90 | {"50P1": {"pickup": "1500 A primary", "delay": "0.05 s"}, "trip": {"equation": "50P1"}}
    study = line_study(relay=[{"id": "RS", "settings": slow, "remote": ["RR"]}, {"id": "RR", "settings": L90}])
    vary = {"fault": "ABC", "position": 0.9, "rf": [0, 50]}
    rows = agreeing_rows(sweep_in(tmp_path, study, vary, relay="RS", duration=0.2), tmp_path / "out")
    assert [row["trip"] for row in rows] == [True, False]
    alone = relaysim.simulate(study, "ABC", "L1:0.9", rf=50, duration=0.3).relays["RS"]
    assert alone.tripped_by == ["50P1"]


def test_a_far_end_stays_alive_for_a_row_that_switches_the_differential_on(tmp_path):
    off = L90 | {"87L": L90["87L"] | {"enabled": False}}
    off = {key: value for key, value in off.items() if key not in ("87LG", "87DTT")} | {"trip": {"equation": "false"}}
    study = line_study(relay=[{"id": "RS", "settings": off, "remote": ["RR"]}, {"id": "RR", "settings": L90}])
    vary = {"87L.enabled": True, "trip.equation": "87L"}
    (row,) = agreeing_rows(sweep_in(tmp_path, study, vary, relay="RS", duration=0.06), tmp_path / "out")
    assert row["tripped_by"].startswith("87L")


def test_the_breaker_of_a_line_that_is_out_of_service_is_open(tmp_path):
    keys = {"model": "generic", "inputs": {"OPEN": "L1@S.52b"}, "50P1": {"pickup": 99}, "trip": {"equation": "OPEN"}}
    study = line_study(relay=[{"id": "RS", "settings": keys}], outages=["L1"])
    (row,) = agreeing_rows(sweep_in(tmp_path, study, {"at": "S"}, duration=0.05), tmp_path / "out")
    assert row["trip"]


def test_a_trip_at_the_very_end_of_the_duration_is_in_the_commands_run(tmp_path):
    keys = {"model": "generic", "measurement": {"contact_delay": 0}, "50P1": {"pickup": "1500 A primary"}}
    study, vary = line_study(keys), {"fault": "ABC"}
    (row,) = run(sweep_in(tmp_path, study, vary), tmp_path / "first")[1]
    (row,) = agreeing_rows(sweep_in(tmp_path, study, vary, duration=row["operate_time"]), tmp_path / "out")
    assert row["trip"]


def test_an_inception_in_cycles_is_of_the_networks_frequency(tmp_path):
    study = network(132, "Dyn11", "none")
    for number, inception in enumerate((["2 cycles", "3 cycles"], {"from": "2 cycles", "to": "60 ms", "steps": 2})):
        sweep = sweep_in(tmp_path, study, {"inception": inception}, relay="R1", duration=0.06)
        assert [row["inception"] for row in agreeing_rows(sweep, tmp_path / str(number))] == [0.04, 0.06]


def bundled_study(name):
    study = tomllib.loads((example_folder(name) / "study.toml").read_text())
    study["relay"][0]["settings"] = tomllib.loads((example_folder(name) / "settings.toml").read_text())
    return study


@pytest.mark.parametrize("low_side", ["HIGH", "LOW"])
def test_the_ct_axes_change_only_a_transformers_first_cts(low_side, tmp_path):
    """Heavily burdened, they saturate on a through fault."""
    study = bundled_study("transformer-fault")
    study["ct"] = [{"id": name, "ratio": CT_RATIOS[name], "accuracy": "C400", "burden": 0.1} for name in CT_RATIOS]
    study["relay"][0] |= {"ct": "HIGH", "ct2": low_side}
    sweep = sweep_in(tmp_path, study, {"at": "FEEDER", "fault": "ABC", "ct_burden": [0.1, 200]}, duration=0.1)
    rows = agreeing_rows(sweep, tmp_path / "out")
    changed = [word.partition("=")[0] for word in shlex.split(command_for(sweep, rows[1])) if word.endswith("=200")]
    assert changed == (["HIGH"] if low_side == "LOW" else ["RT.IA", "RT.IB", "RT.IC"])
    if low_side == "LOW":
        assert [row["trip"] for row in rows] == [False, True]


@pytest.mark.parametrize(("samples", "warns"), [(64, False), (16, True)])
def test_a_far_end_at_another_rate_is_warned_of(samples, warns, tmp_path):
    far = {"model": "generic", "measurement": {"samples_per_cycle": samples}, "50P1": {"pickup": 99}}
    study = line_study(relay=[{"id": "RS", "settings": L90, "remote": ["RR"]}, {"id": "RR", "settings": far}])
    result = run(sweep_in(tmp_path, study, {"fault": "AG"}, relay="RS", duration=0.05), tmp_path / "out")[0]
    assert any("samples at another rate" in text for text in result.warnings) == warns


@pytest.mark.parametrize(("model", "count"), [("sel-587z", 0), ("ge-pvd21", 2)])
def test_a_different_relay_on_the_zone_is_warned_of(model, count, tmp_path):
    """The SEL-587Z samples 16 times a cycle behind 2000 ohm. The PVD has another rate and another circuit."""
    study = bundled_study("bus-fault")
    study["relay"].insert(0, {"id": "MATE", "zone": "Z", "settings": tomllib.loads(relaysim.settings_template(model))})
    for relay in study["relay"]:
        relay["settings"] |= {"frequency": 60, "ct": "2000/5"}
    result = run(sweep_in(tmp_path, study, {"at": "BUS"}, relay="RB", duration=0.03), tmp_path / "out")[0]
    assert sum("may give another result" in text for text in result.warnings) == count


RELAY = {
    "model": "ge-d60",
    "line": {"z1": "1.5+j5 ohm primary", "z0": "4.5+j15 ohm primary"},
    **{f"21{kind}1": {"reach": "4.2 ohm primary"} for kind in "PG"},
    "50P1": {"pickup": "1500 A primary", "delay": "0.02 s"},
    "51N": {"pickup": "120 A primary", "curve": "IEC Curve C", "dial": 0.05},
}
AXES = {
    "sir": {"from": 0.1, "to": 10, "scale": "log"},
    "at": ["L1", "L2", "END"],
    "rf": {"from": 0, "to": 4},
    "angle": {"from": -180, "to": 180},
    "inception": {"from": 0.03, "to": 0.06},
    "x_r": {"from": 1, "to": 40},
    "load": {"from": 0, "to": 2},
    "source_angle": {"from": -5, "to": 5},
    "frequency": {"from": 49, "to": 51},
    "ct_burden": {"from": 0.5, "to": 8},
    "ct_remanence": {"from": -0.8, "to": 0.8},
    "scenario": ["", "weak"],
    "model": ["ge-d60", "ge-l90"],
    "21G1.reach": ["3 ohm primary", "6 ohm primary"],
    "50P1.enabled": [True, False],
}
# What else feeds the feeder's far end.
INFEEDS = {
    "none": {},
    "source": {"source": [{"id": "FAR", "bus": "TIP", "fault_level": 60}]},
    "generator": {"generator": [{"id": "G", "bus": "TIP", "mva": 10, "p": 2, "x_subtransient": "20 %"}]},
}


def network(kv, group, infeed):
    study = {
        "format": 1,
        "frequency": 50,
        "bus": [{"id": "HV", "kv": kv}, *({"id": name, "kv": 22} for name in ("MV", "END", "TIP"))],
        "source": [{"id": "GRID", "bus": "HV", "fault_level": 1500}],
        "transformer": [{"id": "T1", "hv_bus": "HV", "lv_bus": "MV", "group": group, "mva": 60, "z": 10}],
        "line": [
            {"id": "L1", "from_bus": "MV", "to_bus": "END", "z1": "1.5+j5", "z0": "4.5+j15"},
            {"id": "L2", "from_bus": "END", "to_bus": "TIP", "z1": "1+j2", "z0": "3+j6"},
        ],
        "load": [{"id": "D", "bus": "END", "p": 4, "q": 1}],
        "ct": [{"id": "CT", "ratio": "400/5", "accuracy": "C200", "winding": 0.2, "burden": 2}],
        "relay": [
            {"id": "R1", "at": "L1@MV", "ct": "CT", "vt": "22000/110", "settings": RELAY},
            {"id": "R2", "at": "L2@END", "ct": "CT", "settings": {"model": "generic", "50P1": {"pickup": 10}}},
        ],
        "scenario": {"weak": {"source": {"GRID": {"fault_level": 300}}}},
    }
    return study | {table: study.get(table, []) + rows for table, rows in INFEEDS[infeed].items()}


@settings(max_examples=12)
@given(
    study=st.builds(
        network, st.sampled_from([132, 33]), st.sampled_from(["Dyn11", "YNyn0"]), st.sampled_from([*INFEEDS])
    ),
    fixed=st.sets(st.sampled_from([*AXES]), max_size=8),
    far_source=st.booleans(),
    seed=st.integers(0, 999),
)
def test_a_random_row_and_its_own_command_agree(tmp_path_factory, study, fixed, far_source, seed):
    folder = tmp_path_factory.mktemp("sweep")
    vary = {"fault": "all", "position": {"from": 0, "to": 1}} | {key: AXES[key] for key in AXES if key not in fixed}
    source = study["source"][-1 if far_source else 0]["id"]
    keys = {"relay": "R1", "source": source, "cases": 2, "seed": seed, "duration": 0.1}
    agreeing_rows(sweep_in(folder, study, vary, **keys), folder / "out")
