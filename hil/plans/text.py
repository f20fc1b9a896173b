"""Results in words, for the terminal, the report and JUnit XML."""

import re
from xml.etree import ElementTree

from hil.plans.checks import Check
from hil.plans.results import ALARM, PlanRun, Result
from relaysim.reports.text import printable

COLUMNS = ("check", "expected", "allowed", "model", "measured", "error", "result")


def amount(value: float, unit: str) -> str:
    form = {"s": ".4f", "Hz": ".5g"}.get(unit, ".4g")
    return f"{value:{form}} {unit}".strip()


def found(check: Check | None) -> str:
    if check is None:
        return "-"
    if check.value is None:
        return "none" if check.spoilt else "never"
    number, space, unit = amount(check.value, check.unit).partition(" ")
    if check.resolution:
        number += f" ±{check.resolution:.2g}"
    return number + space + unit


def _error(measured: Check) -> str:
    if measured.band is None or measured.value is None:
        return ""
    difference, unit = measured.value - measured.band.expected, measured.unit
    if abs(difference) < measured.resolution:
        return "< step"
    if unit == "s":
        return f"{1e3 * difference:+z.1f} ms"
    if unit == "Hz":
        return f"{difference:+z.3f} Hz"
    if unit.startswith("deg") or not measured.band.expected:
        return f"{difference:+z.1f} {unit[:3]}"
    return f"{100 * difference / measured.band.expected:+z.1f} %"


def cells(planned: Check, model: Check | None, measured: Check | None) -> tuple[str, ...]:
    band, unit = planned.band, planned.unit
    expected, allowed, error, verdict = "never", "", "", ""
    if band:
        expected = amount(band.expected, unit)
        allowed = f"{amount(band.low, unit).removesuffix(f' {unit}')} to {amount(band.high, unit)}"
    if measured:
        error, verdict = _error(measured), "pass" if measured.passed else "FAIL"
    return planned.name, expected, allowed, found(model), found(measured), error, verdict


def failures(result: Result) -> list[str]:
    """A sentence for each check that failed."""
    sentences = []
    for planned, model, measured in result.rows():
        if measured and not measured.passed:
            name, expected, allowed, on_model, value, *_ = cells(planned, model, measured)
            wanted = f"{expected} ({allowed})" if allowed else "no operation"
            seen = f"measured {value}" if measured.value is not None else measured.note or "it did not operate"
            sentence = f"{name}: expected {wanted}, but {seen}."
            if model and model is not measured:
                sentence += f" The model gives {on_model}." if model.passed else " It fails on the model too."
            sentences.append(sentence)
    return sentences


def as_set(outcome: PlanRun, element: str) -> str:
    """What the settings file gives an element."""
    entries = outcome.plan.settings.tables[element].entries.items()
    return "; ".join(f"{key} = {entry.written}" for key, entry in entries if entry.written is not None) or "defaults"


def suspects(outcome: PlanRun) -> list[str]:
    """For each element that fails on the bench and not on the model, what to compare."""
    failed = (each for each in outcome.results if each.outcome == "failed" and all(c.passed for c in each.model))
    sentences = []
    for name in dict.fromkeys(each.test.element for each in failed if each.test.element):
        label = outcome.plan.settings.tables[name].element.label
        called = f"{name} ({label})" if label and label != name else name
        sentences.append(f"Compare {called} in the relay with {outcome.plan.settings.name}: {as_set(outcome, name)}.")
    return sentences


def _line(name: str, row: tuple[str, ...]) -> str:
    check, expected, allowed, model, measured, error, verdict = row
    return (
        f"{name:<20} {check:<22} {expected:>11} {allowed:>21} {model:>18} {measured:>18} {error:>9}  {verdict}".rstrip()
    )


HEADING = _line("test", COLUMNS)


def result_lines(result: Result) -> list[str]:
    if result.outcome not in ("passed", "failed"):
        return [printable(f"{result.name:<20} {result.outcome}: {result.note}")]
    return [printable(_line("" if at else result.name, cells(*row))) for at, row in enumerate(result.rows())]


def closing_lines(outcome: PlanRun) -> list[str]:
    lines = [f"FAIL {each.name}, {sentence}" for each in outcome.results for sentence in failures(each)]
    lines += suspects(outcome)
    lines += [f'Interrupted: "{each.name}".' for each in outcome.results if each.outcome == "interrupted"]
    return ["", *map(printable, [*lines, f"{outcome.verdict}. Bench: {outcome.bench}."])]


def junit_xml(outcome: PlanRun) -> bytes:
    """A test that has no result is an error, so that no unfinished plan looks green."""
    tags = {"passed": "", "failed": "failure", "skipped": "skipped"}
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(root, "testsuite", name=_xml(outcome.plan.title))
    suite.set("timestamp", outcome.started.isoformat(timespec="seconds"))
    properties = ElementTree.SubElement(suite, "properties")
    ElementTree.SubElement(properties, "property", name="bench", value=_xml(outcome.bench))
    for result in outcome.results:
        names = {"classname": _xml(outcome.plan.name), "name": _xml(result.name), "time": f"{result.seconds:.3f}"}
        case = ElementTree.SubElement(suite, "testcase", names)
        if tag := tags.get(result.outcome, "error"):
            message = " ".join(failures(result)) or f"{result.outcome}: {result.note}".removesuffix(": ")
            ElementTree.SubElement(case, tag, message=_xml(message))
        ElementTree.SubElement(case, "system-out").text = "\n".join(map(_xml, [HEADING, *result_lines(result)]))
    if not outcome.outputs_off:
        case = ElementTree.SubElement(suite, "testcase", classname=_xml(outcome.plan.name), name="Outputs off")
        ElementTree.SubElement(case, "error", message=ALARM)
    for attribute, path in (("tests", ""), ("failures", "/failure"), ("errors", "/error"), ("skipped", "/skipped")):
        suite.set(attribute, str(len(suite.findall(f"testcase{path}"))))
    ElementTree.indent(root)
    xml: bytes = ElementTree.tostring(root, "utf-8", xml_declaration=True)
    return xml


def _xml(text: str) -> str:
    return re.sub("[\ufffe\uffff]", "?", printable(text))
