"""The bundled cases."""

import os
import tomllib
from importlib.resources import files
from pathlib import Path

from relaysim.base.errors import RelaysimError, suggestion
from relaysim.base.files import atomic_write
from relaysim.base.names import fold

_DESCRIPTION, _STUDY = "case.toml", "study.toml"
_TEMPLATES = Path(__file__).parents[2] / "network" / "templates"
_TEMPLATE_HEAD = b'# To simulate, give each relay settings = "FILE.toml", as from `relaysim init`.\nformat = 1\n'


def _described() -> dict[str, Path]:
    """Each example's name, and the file that has its title: the cases, whole studies, then the network templates."""
    root = Path(str(files("comtrade_cases")))
    found = {
        path.parent.name: path
        for pattern in (f"*/{_DESCRIPTION}", f"studies/*/{_STUDY}")
        for path in sorted(root.glob(pattern))
    }
    return found | {f"{path.stem}-network": path for path in sorted(_TEMPLATES.glob("*.toml"))}


def _find(name: str) -> Path:
    known = _described()
    if found := [path for each, path in known.items() if fold(each) == fold(name)]:
        return found[0]
    raise RelaysimError(f'There is no example "{name}".{suggestion(name, known)} There are: {", ".join(known)}.')


def list_examples() -> dict[str, str]:
    """Each bundled case's name, and what it shows."""
    titles = {name: tomllib.loads(path.read_text("utf-8")).get("title") for name, path in _described().items()}
    return {name: title or f"A study to start from: a {name.replace('-', ' ')}" for name, title in titles.items()}


def example_folder(name: str) -> Path:
    return _find(name).parent


def example_commands(name: str) -> list[str]:
    """What to try in a copy of it."""
    path = _find(name)
    if path.name != _DESCRIPTION:
        jobs = ["flow", "faults"]
        if path.name == _STUDY:  # a template's relays have no settings yet
            jobs.append("check")
        return [f"relaysim {job} {_STUDY}" for job in jobs]
    study, commands = path.with_name(_STUDY), []
    if path.with_name("fault.cfg").exists():
        commands.append("relaysim replay fault.cfg --settings settings.toml")
    cases = tomllib.loads(study.read_text("utf-8")).get("cases", {}) if study.exists() else {}
    commands += [f"relaysim simulate {_STUDY} --case {case}" for case in cases]
    return [*commands, *tomllib.loads(path.read_text("utf-8")).get("commands", [])]


def copy_example(name: str, folder: str | os.PathLike[str]) -> list[Path]:
    """Copy a case's files into `folder`, and return them. A different file of the same name is never replaced."""
    folder, path = Path(folder), _find(name)
    if path.parent == _TEMPLATES:
        contents = {folder / _STUDY: _TEMPLATE_HEAD + path.read_bytes()}
    else:
        sources = sorted(each for each in path.parent.rglob("*") if each.is_file() and each.name != _DESCRIPTION)
        contents = {folder / source.relative_to(path.parent): source.read_bytes() for source in sources}
    try:
        for target, content in contents.items():
            if target.exists() and target.read_bytes() != content:
                raise RelaysimError(f"{target} is already there, and differs from the example. Choose another folder.")
        for parent in {target.parent for target in contents}:
            parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise RelaysimError(
            f"{folder}: cannot copy the example there: {error.strerror}. Choose another folder."
        ) from None
    for target, content in contents.items():
        with atomic_write(target) as file:
            file.write(content)
    return list(contents)
