"""The command line that shows a finding."""

from relaysim.base.command_lines import command_line
from relaysim.jobs.check.cases import Case

_FLAGS = {"outages": "--outage"}


def command_for(path: str, case: Case, lenient: list[str]) -> str:
    """`lenient` are the relays whose settings are out of range, which `simulate` would refuse."""
    options = case.options()
    if case.fault and lenient:
        options["set"] = {f"{name}.limits": "warn" for name in lenient} | options.get("set", {})
    words = ["relaysim", "simulate" if case.fault else "flow", path]
    for key in sorted(options, key=lambda key: key not in ("fault", "at", "rf")):
        value = options[key]
        values = [f"{name}={each}" for name, each in value.items()] if key == "set" else value
        for each in values if isinstance(values, list) else [values]:
            words += [_FLAGS.get(key, f"--{key}"), f"{each:g}" if isinstance(each, float) else str(each)]
    return command_line(words)
