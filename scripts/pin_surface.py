"""States the public surface as plain facts, which tests/release/test_pinned.py holds later releases to.

    RELEASE/.venv/bin/python scripts/pin_surface.py

writes tests/release/pinned/VERSION/ from the release that this interpreter has installed. Run it once for each release,
and never edit what it wrote. A fact that begins with "requires" is one that a later release may not add.
"""

import dataclasses
import inspect
import json
import re
import shutil
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import chdir
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

import hil
import relaysim
from scripts.make_command_page import commands

Facts = dict[str, list[str]]  # by what they are about
Run = Callable[..., tuple[int, str, str]]  # a command's words, to its status, output and errors

TESTS = Path(__file__).parent.parent / "tests"
PINNED, SAMPLES = TESTS / "release" / "pinned", TESTS / "data" / "format1"
DOCS = Path(relaysim.__file__).parent.parent / "docs"

CONSTRUCTED = ("Record", "AnalogChannel", "StatusChannel", "Relay")
METHODS = ("Relay.settle", "Relay.feed")
RESULTS = ("ReplayResult", "SimulationResult", "SweepResult", "CheckResult", "Proposal")

# Run among the samples of format 1. A folder that is named after an example is a copy of it.
JSON_RUNS = {
    "examples": ["", "feeder-fault copy"],
    "models": ["", "ge-d60", "abb-ref543", "generic"],
    "curve": ["ge-d60 I2t 0.5 2"],
    "info": ["line-fault/fault.cfg", "underfrequency/fault.cfg", "saved/replay.cfg"],
    "convert": ["line-fault/fault.cfg out.cfg"],
    "demo": [""],
    "replay": [
        "line-fault/fault.cfg --settings line-fault/settings.toml --margins",
        "saved/line-RS.cfg --settings line-fault/settings.toml",
        "saved/line-RS.cfg --settings every-key/line-differential.toml --remote saved/line-RR.cfg",
        "saved/replay.cfg --settings feeder-fault/settings.toml --set 50P1.pickup=10",
        "feeder-fault/fault.cfg --settings settings.toml --model ge-sr750 --model generic",
        "feeder-fault/fault.cfg --settings settings.toml --ct C50 --ct-burden 6 --ct-remanence 0.8",
        "ct-saturation/fault.cfg --settings ct-saturation/settings.toml",
        "transformer-fault/fault.cfg --settings transformer-fault/settings.toml",
        "underfrequency/fault.cfg --settings underfrequency/settings.toml",
        "feeder-fault/fault.cfg line-fault/fault.cfg --settings settings.toml",
    ],
    "simulate": [
        "study.toml --case mid-line --scenario weak",
        "stuck-breaker/study.toml --case stuck",
        "bus-fault/study.toml --case internal",
        "reclose-lockout/study.toml --case permanent",
        "underfrequency/study.toml --case ramp",
    ],
    "sweep": ["sweep.toml --out grid --cores 1", "every-key/failing-sweep.toml --out failing --cores 1"],
    "triptimes": [
        "--settings feeder-fault/settings.toml",
        "--settings every-key/zone-1.toml",
        "--settings transformer-fault/settings.toml",
    ],
    "flow": ["every-key/study.toml --single-outages", "study.toml --scenario weak"],
    "faults": [
        "every-key/study.toml --single-outages",
        "study.toml --scenario weak --method iec60909 --single-outages",
    ],
    "check": ["every-key/graded-badly.toml --confirm", "line-fault/study.toml", "every-key/study.toml"],
    "propose": [
        "every-key/graded-badly.toml --out graded",
        "feeder-fault/study.toml --out noted",
        "cvt-overreach/study.toml --out swept",
    ],
    "test": [
        "plan.toml",
        "test-plan/plan.toml --bench model:test-plan/as-found.toml --only 51P*",
        "plan.toml --bench files:shots",
    ],
    "serve": [
        "--settings feeder-fault/settings.toml --listen modbus://127.0.0.1:0 --study feeder-fault/study.toml "
        "--fault ABC --at L1:0.01 --time 0.05 --duration 0.3"
    ],
}


def json_facts(command: str, run: Run) -> Facts:
    """Each key at any depth, with its types. The current folder must hold a copy of the samples."""
    examples = relaysim.list_examples()
    types: dict[str, set[str]] = defaultdict(set)
    for arguments in JSON_RUNS[command]:
        for example in set(re.findall(r"([\w-]+)/", arguments)) & set(examples):
            relaysim.copy_example(example, example)
        _, out, errors = run(command, *arguments.split(), "--json")
        if not out:
            raise RuntimeError(f"{command} {arguments}: {errors}")
        for printed in map(json.loads, out.splitlines()):
            if command != "serve":
                add_types(printed, "", types)
            elif printed["kind"] != "warning":  # only a busy machine gives those
                add_types(printed, printed["kind"], types)
    return {command: type_facts(types)}


def add_types(value: Any, path: str, types: dict[str, set[str]]) -> None:
    names = {dict: "object", list: "array", str: "string", bool: "boolean", int: "number", float: "number"}
    types[path].add("null" if value is None else names[type(value)])
    if isinstance(value, dict):
        for key, item in value.items():
            add_types(item, f"{path}.{key}", types)
    elif isinstance(value, list) and not path.endswith(".warnings"):  # which warnings come is not fixed
        for item in value:
            add_types(item, f"{path}[]", types)


def type_facts(types: dict[str, set[str]]) -> list[str]:
    return [f"{path}: {' or '.join(sorted(types[path]))}" for path in sorted(types) if path]


def command_facts() -> Facts:
    return {name: list(_parameter_facts(command.params)) for name, command in commands().items()}


def _parameter_facts(parameters: list[Any]) -> Iterator[str]:
    arguments = [each for each in parameters if each.param_type_name == "argument"]
    for position, each in enumerate(arguments, 1):
        yield f"argument {position} is {each.metavar.strip('[].')}{', and repeats' * (each.nargs < 0)}"
        if each.required:
            yield f"requires argument {position}"
    for each in parameters:
        if each in arguments:
            continue
        for flag in (*each.opts, *each.secondary_opts):
            yield f"{flag} takes {'no' if each.is_flag else each.nargs} value, by default {each.default}"
            if each.multiple:
                yield f"{flag} repeats"
        if each.required:
            yield f"requires {each.opts[0]}"


def python_facts() -> Facts:
    found = {f"relaysim.{name}": _signature_facts(getattr(relaysim, name)) for name in CONSTRUCTED}
    for owner, name in (each.split(".") for each in (*METHODS, *(f"{result}.to_dict" for result in RESULTS))):
        found[f"relaysim.{owner}.{name}"] = _signature_facts(getattr(getattr(relaysim, owner), name))
    for package in (relaysim, hil):
        for name in package.__all__:
            member, title = getattr(package, name), f"{package.__name__}.{name}"
            if inspect.isfunction(member):
                found[title] = _signature_facts(member)
            elif inspect.isclass(member) and issubclass(member, Exception):
                public = (*relaysim.__all__, *hil.__all__, "Exception")
                found[title] = [f"is a {base.__name__}" for base in member.__mro__[1:] if base.__name__ in public]
            elif inspect.isclass(member) and package is hil:
                found |= _bench_class_facts(title, member)
    return found


def _bench_class_facts(title: str, kind: Any) -> Facts:
    members = dict(inspect.getmembers(kind))
    members = {name: each for name, each in members.items() if not name.startswith("_")}
    facts = [f"has {name}" for name in members]
    facts += [f"requires its own {name}" for name in sorted(getattr(kind, "__abstractmethods__", ()))]
    if dataclasses.is_dataclass(kind):
        facts += [f"field {position} is {each.name}" for position, each in enumerate(dataclasses.fields(kind), 1)]
        facts += _signature_facts(kind)
    else:
        facts += [f"{name} is {each!r}" for name, each in members.items() if isinstance(each, bool | str)]
    methods = {f"{title}.{name}": _signature_facts(each) for name, each in members.items() if inspect.isfunction(each)}
    return {title: facts} | methods


def _signature_facts(function: Any) -> list[str]:
    facts = ["can be called"]
    fields = dataclasses.fields(function) if dataclasses.is_dataclass(function) else ()
    made = {each.name: each.default_factory() for each in fields if each.default_factory is not dataclasses.MISSING}
    for position, each in enumerate(inspect.signature(function).parameters.values(), 1):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            facts.append(f"takes {each.kind.description} arguments")
            continue
        if each.kind is not each.KEYWORD_ONLY:
            facts.append(f"parameter {position} is {each.name}")
        if each.kind is not each.POSITIONAL_ONLY:
            facts.append(f"takes {each.name} by name")
        default = made.get(each.name, each.default)
        facts.append(f"requires {each.name}" if default is each.empty else f"{each.name} is by default {default!r}")
    return facts


def entry_point_facts() -> Facts:
    found = defaultdict(list)
    for point in distribution("relaysim").entry_points:
        point.load()
        found[point.group].append(point.name)
    return found


def model_facts() -> Facts:
    found = {}
    for model in relaysim.model_ids():
        described = relaysim.describe_model(model)
        found[model] = [f"curve {curve['name']}" for curve in described["curves"]]
        for element in described["elements"]:
            found[model].append(f"table {element['name']}" + f" is also {element['label']}" * bool(element["label"]))
            found[f"{model} {element['name']}"] = [fact for each in element["settings"] for fact in _key_facts(each)]
    return found


def _key_facts(setting: dict[str, Any]) -> Iterator[str]:
    key = setting["key"]
    yield f"{key}: {setting['kind']}" + f" in {setting['unit']}" * bool(setting["unit"])
    if setting["kind"] != "switch":
        yield from (f"{key} = {word}" for word in setting["choices"])
    if setting["required"]:
        yield f"requires {key}"


def _generated_tables(script: str) -> Iterator[tuple[str, str, list[list[str]]]]:
    """The heading, text and rows of each table that a script wrote into the manual. Other tests keep those current."""
    (page,) = (text for path in DOCS.glob("*.md") if re.search(f"<!--.*{script}", text := path.read_text("utf-8")))
    for section in re.split(f"<!--.*{script}.*", page)[1].split("\n### ")[1:]:
        heading, *lines = section.splitlines()
        rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines if line.startswith("|")]
        yield heading.replace("`", ""), section, rows[2:]


def study_key_facts() -> Facts:
    found = defaultdict(list)
    for heading, _, rows in _generated_tables("study_tables"):
        for key, _, unit, allowed, default in rows:
            key = key.strip("`")
            found[heading].append(key + f" in {unit}" * bool(unit))
            if re.fullmatch(r"[\w-]+(, [\w-]+)+", allowed):
                found[heading] += [f"{key} = {word}" for word in allowed.split(", ")]
            if default == "required":
                found[heading].append(f"requires {key}")
            elif default:
                found[heading].append(f"{key} is by default {default.removesuffix(', assumed')}")
    return found


def register_facts() -> Facts:
    found = {}
    for heading, text, rows in _generated_tables("make_modbus_page"):
        found[heading] = [f"on {model}" for model in re.findall(r"`([\w-]+)`", text.partition("Blocks:")[0])]
        found[heading] += [f"block {block}" for block in re.findall(r"\b[0-9A-F]{4}–[0-9A-F]{4}\b", text)]
        for address, kind, meaning, last in rows:
            found[heading].append(f"{address} {kind}: {meaning}" + f"; rows {last}" * last[:1].isdigit())
    return found


SUBJECTS = {
    "commands": command_facts,
    "python": python_facts,
    "entry-points": entry_point_facts,
    "models": model_facts,
    "study-keys": study_key_facts,
    "registers": register_facts,
}


def write_facts(path: Path, facts: Facts) -> None:
    """Names with the same facts share one heading."""
    names = defaultdict(list)
    for name, own in facts.items():
        names[tuple(own)].append(name)
    sections = ("\n".join([f"## {', '.join(each)}", *own]) for own, each in names.items())
    path.write_text("\n\n".join(sections) + "\n", encoding="utf-8", newline="\n")


def read_facts(path: Path) -> Facts:
    found = {}
    for section in path.read_text("utf-8").split("\n\n"):
        heading, *facts = section.splitlines()
        found |= dict.fromkeys(heading.removeprefix("## ").split(", "), facts)
    return found


def broken(pinned: Facts, current: Facts) -> list[str]:
    """The promises that no longer hold."""
    found = [f"{name}: gone" for name in pinned if name not in current]
    for name in (name for name in pinned if name in current):
        old, new = set(pinned[name]), set(current[name])
        # A key that was only ever seen as null may have any type.
        new |= {f"{fact.rpartition(': ')[0]}: null" for fact in new}
        found += [f"{name}: no longer {fact}" for fact in sorted(old - new) if not fact.startswith("requires ")]
        found += [f"{name}: now {fact}" for fact in current[name] if fact.startswith("requires ") and fact not in old]
    return found


def run_installed(*words: str) -> tuple[int, str, str]:
    done = subprocess.run([Path(sys.executable).with_name("relaysim"), *words], capture_output=True, encoding="utf-8")
    return done.returncode, done.stdout, done.stderr


def main() -> None:
    folder = PINNED / relaysim.__version__
    if folder.exists():
        sys.exit(f"{folder} is already there. A release is pinned once.")
    facts = {name: state() for name, state in SUBJECTS.items()} | {"json": {}}
    for command in JSON_RUNS:
        with tempfile.TemporaryDirectory() as scratch, chdir(shutil.copytree(SAMPLES, scratch, dirs_exist_ok=True)):
            facts["json"] |= json_facts(command, run_installed)
    folder.mkdir(parents=True)
    for name, own in facts.items():
        write_facts(folder / f"{name}.txt", own)


if __name__ == "__main__":
    main()
