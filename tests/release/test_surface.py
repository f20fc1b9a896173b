"""What is public, and so kept for good. A release may add to these lists, but never take from them."""

import json
import re
from pathlib import Path

import pytest

import hil
import relaysim
from scripts.make_command_page import commands, spelling

ROOT = Path(__file__).parent.parent.parent

NAMES = {
    "relaysim": """
        AnalogChannel CheckFinding CheckResult Event Explanation Fault Margin Proposal Record RecordError Relay
        RelaysimError ReplayResult Settings SettingsError SimulationResult StatusChannel Study StudyError Sweep
        SweepResult __version__ check_study copy_example curve_times describe_model describe_record fault_levels
        find_margins import_pandapower list_examples load_flow load_settings load_study load_sweep model_ids
        plot_differential plot_elements plot_harmonic_restraint plot_harmonics plot_impedance plot_phasors
        plot_progress plot_restraint plot_time_current plot_waveforms propose read_record replay run_sweep
        save_records settings_template simulate trip_times write_proposal_report write_record write_report
        write_settings_table
    """,
    "hil": """
        Bench BenchError Change Limits Measurement OutputsMayBeOn RelayReading Shot State Trigger Waveforms
        generate_plan load_plan run_plan write_test_report
    """,
}

ATTRIBUTES = {
    "Record": """
        time analog status frequency station device start trigger header files warnings name duration
    """,
    "AnalogChannel": "name unit values phase circuit side primary secondary skew",
    "StatusChannel": "name values phase circuit normal",
    "Settings": "name model frequency path warnings",
    "Relay": "settings inputs rate settle feed time events trip trip_time tripped_by signals",
    "ReplayResult": """
        record settings trip trip_time tripped_by trip_phases events explanations fault faults replayed_until complete
        inputs notes warnings doubts signals samples to_dict
    """,
    "Event": "time element state phases",
    "Explanation": "element outcome text",
    "Fault": "type inception starts_inside cleared",
    "Margin": "element key value unit limit side beyond trip_time tripped_by",
    "Study": "name scenario frequency",
    "SimulationResult": """
        study description inception cleared faulted opened events relays varistor_energy duration steps warnings
        to_dict
    """,
    "Sweep": "name count",
    "SweepResult": "rows resumed warnings to_dict",
    "CheckResult": "study scenarios states faults findings warnings to_dict",
    "CheckFinding": "rule devices severity message numbers scenarios command",
    "Proposal": "study changes conflicts before after warnings to_dict",
}

COMMANDS = {
    "replay": """
        RECORD... --settings --set --map --remote --model --ct --ct-burden --ct-winding --ct-remanence
        --ct-rated-burden --margins --report --show --save --encoding --scheduler --json
    """,
    "demo": "--report --show --json",
    "examples": "[NAME] [DIR] --json",
    "info": "RECORD --map --report --show --encoding --json",
    "convert": "RECORD OUT --revision --data-type --encoding --json",
    "models": "[MODEL] --json",
    "init": "MODEL",
    "curve": "MODEL CURVE MULTIPLE... --dial --json",
    "simulate": """
        STUDY --fault --at --rf --angle --time --lasts --case --scenario --outage --set --model --settings --stuck
        --dead --lost --source-z1 --source-z0 --sir --x-r --source-angle --source-voltage --load --frequency
        --ct-burden --ct-remanence --harmonics --noise --seed --duration --steps --report --save --json
    """,
    "sweep": "FILE --out --cases --cores --scheduler --csv --json",
    "triptimes": "--settings --model --set --report --json",
    "flow": "STUDY --scenario --outage --single-outages --json",
    "faults": """
        STUDY --scenario --outage --single-outages --rf --method --minimum --duration --json
    """,
    "check": "STUDY --scenario --single-outages --confirm --report --settings-table --json",
    "propose": "STUDY --out --json",
    "import": "NETWORK OUT --json",
    "serve": """
        --settings --set --listen --writable --test-set --profile --record --map --study --relay --scenario --fault
        --at --rf --angle --time --process-bus --arm --duration --json
    """,
    "test": "[PLAN] --bench --settings --generate --only --arm --report --junit --json",
}

MODELS = """
    abb-dpu2000 abb-dpu2000r abb-gpu2000r abb-pcd2000 abb-ref543 abb-rxide4 abb-spaj140c abb-tpu2000r aeg-sd34
    cooper-form4c eaton-digitrip520 ee-cag14 fuse-k fuse-t ge-b90 ge-d60 ge-dfp100 ge-dfp300 ge-dlp ge-f650 ge-l90
    ge-mdp ge-mifp ge-miv ge-pvd11 ge-pvd21 ge-sbd11 ge-sr735 ge-sr750 generic micom-p442 nulec-n24 sel-487b
    sel-587z siemens-7ss60 westinghouse-co westinghouse-mco
"""

# Beside "format" and "warnings", over all the objects that the command prints.
JSON_KEYS = {
    "examples": "examples",
    "examples feeder-fault copy": "files commands",
    "models": "models",
    "models ge-d60": "model name purpose groups elements curves lacks",
    "curve ge-d60 I2t 2": "times",
    "info case/fault.cfg": """
        record station device start trigger frequency samples duration analog status inputs notes fault faults
    """,
    "convert case/fault.cfg out.cff": "files",
    "replay case/fault.cfg --settings settings.toml --margins": """
        model record path trip trip_time tripped_by trip_phases events fault explanations location saturation poles
        recorded replayed_until complete inputs notes assumed doubts faults margins
    """,
    "replay case/fault.cfg --settings settings.toml --model ge-sr750 --model generic": """
        model record path trip trip_time tripped_by trip_phases events fault explanations location saturation poles
        recorded replayed_until complete inputs notes assumed doubts faults variant changed
    """,
    "simulate study.toml --case mid-line": """
        study scenario description inception cleared faulted opened events breakers relays varistor_energy duration
        steps
    """,
    "sweep sweep.toml --out out": """
        sweep device rows resumed cases correct missed unwanted unjudged failed in_zone out_of_zone dependability
        security operate_time worst errors assumed
    """,
    "triptimes --settings settings.toml": (
        "model settings frequency note distance overcurrent differential levels not_timed assumed"
    ),
    "flow study.toml --single-outages": "study scenario buses terminals single_outages",
    "faults study.toml": "study scenario method rf machines buses",
    "faults study.toml --method iec60909 --single-outages": """
        study scenario method rf machines minimum duration buses single_outages
    """,
    "check study.toml": "study scenarios states faults findings unchecked pairs",
    "propose study.toml --out out": "study changes notes conflicts before after sweeps",
    "test plan.toml": """
        test kind element outcome note contacts checks targets events plan model bench passed counts left_out
        stopped outputs_off
    """,
    "serve --settings settings.toml --listen modbus://127.0.0.1:0 --duration 0.1": """
        kind model addresses time trip_time targets lateness fell_behind lost_samples
    """,
}


def as_sets(table):
    return {name: set(words.split()) for name, words in table.items()}


@pytest.mark.parametrize("package", [relaysim, hil], ids=list(NAMES))
def test_names(package):
    assert set(package.__all__) == as_sets(NAMES)[package.__name__]
    assert all(hasattr(package, name) for name in package.__all__)
    page, prefix = (ROOT / "docs" / "python.md").read_text("utf-8"), "hil." * (package is hil)
    assert [name for name in package.__all__ if f"`{prefix}{name}`" not in page] == []


def test_no_internal_module_has_an_all():
    sources = [path for name in (*NAMES, "firmware_models", "comtrade_cases") for path in (ROOT / name).rglob("*.py")]
    found = {path for path in sources if re.search(r"^(\w+, )*__all__\b", path.read_text("utf-8"), re.MULTILINE)}
    assert found == {ROOT / name / "__init__.py" for name in NAMES}


def test_attributes(format1):
    rows = re.findall(r"^\| `([A-Z]\w+)` \| (.*) \|$", (ROOT / "docs" / "python.md").read_text("utf-8"), re.MULTILINE)
    assert {name: set(re.findall(r"\w+", listed)) for name, listed in rows} == as_sets(ATTRIBUTES)
    relay = relaysim.Relay(relaysim.load_settings(format1 / "settings.toml"))
    for name, attributes in as_sets(ATTRIBUTES).items():
        kind = getattr(relaysim, name)
        found = dir(relay) if kind is relaysim.Relay else [*dir(kind), *kind.__dataclass_fields__]
        assert attributes <= set(found), name


def test_commands_and_flags():
    assert {name: set(map(spelling, command.params)) for name, command in commands().items()} == as_sets(COMMANDS)


def test_model_ids():
    assert set(relaysim.model_ids()) == set(MODELS.split())


@pytest.mark.parametrize("command", JSON_KEYS, ids=lambda command: command.split()[0])
def test_json_keys(run_command, format1, command):
    relaysim.copy_example("feeder-fault", format1 / "case")
    status, out, errors = run_command(*command.split(), "--json")
    printed = [json.loads(line) for line in out.splitlines()]
    assert status == any(each.get("findings") for each in printed), errors
    assert all(each["format"] == 1 and isinstance(each["warnings"], list) for each in printed)
    assert set().union(*printed) - {"format", "warnings"} == as_sets(JSON_KEYS)[command]
