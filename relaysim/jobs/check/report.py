"""What the report of a check holds."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from itertools import groupby
from typing import Any

from matplotlib.figure import FigureBase

from relaysim.base.rows import attributes
from relaysim.jobs.check.audit import Audit
from relaysim.jobs.check.findings import RULES, seconds
from relaysim.jobs.check.grading_plot import MOST_CURVES, charted, plot_grading
from relaysim.jobs.check.profiles import Chain, Profiles
from relaysim.jobs.check.rules.grading import Pair
from relaysim.jobs.check.settings_table import SettingRow, setting_rows
from relaysim.jobs.check.text import confirmation, scope, unchecked_by_reason, verdict
from relaysim.jobs.check.zone_plot import plot_time_distance, plot_zones
from relaysim.network.limits import Limits
from relaysim.reports.document import Chart, Document, Finding, Section, Table
from relaysim.reports.one_line_layout import lay_out
from relaysim.reports.plots.one_line import OneLine
from relaysim.version import __version__

_SMALL_ISLAND = 3.0  # columns: two such diagrams share a row


def check_document(result: Audit) -> Document:
    profiles = Profiles(result.surveys[result.study.scenario])
    where = f" Currents are those of {result.study.scenario}, without outages." if result.study.scenario else ""
    reasons = [(", ".join(devices), reason) for reason, devices in unchecked_by_reason(result).items()]
    sections = [
        Section("One-line diagram", [_one_line_key(result)], charts=list(_one_lines(result))),
        *_finding_sections(result),
        Section("Unchecked", tables=[Table(("devices", "why"), reasons, roomy=[1])] if reasons else []),
        Section(
            "Time-current charts",
            [
                "Each chart has one backup, in black, and the devices next to it that it backs up. A curve ends at "
                "the most current that its device carries. Across a transformer, currents go by the nominal voltages."
                f"{where} The margins come from each device's own current in every case, which infeed and delta "
                "windings change."
            ],
            charts=list(_grading_charts(result, profiles)),
        ),
        Section("R-X diagrams", [f"Zones as set, without memory.{where}"], charts=list(_zone_charts(profiles))),
        Section(
            "Time-distance diagrams",
            [f"Bolted faults, before any breaker opens.{where}"],
            charts=list(_chain_charts(profiles)),
        ),
        Section("Settings", tables=[_settings_table(result)], appendix=True),
        Section(
            "Limits",
            ["The study's [check] table sets these. Its defaults are assumed."],
            tables=[_limits_table(result)],
            appendix=True,
        ),
    ]
    summary = [scope(result)]
    if counts := Counter(each.rule for each in result.findings):
        summary.append(", ".join(f"{rule} {count}" for rule, count in counts.items()) + ".")
    return Document(
        title=f"Check of {result.study.options.title or result.study.name}",
        verdict=verdict(result),
        alarming=bool(result.findings),
        summary=summary,
        warnings=result.warnings,
        sections=[each for each in sections if each.findings or each.charts or each.tables],
        footer=f"relaysim {__version__}. Behavioural models from published descriptions, not the makers' firmware.",
    )


def _finding_sections(result: Audit) -> Iterator[Section]:
    for rule, own in groupby(result.findings, lambda each: each.rule):
        named, findings = 1 if rule == "breaker-duty" else 3, []
        for each in own:
            text = f"{each.message} {confirmation(each)}"
            findings.append(Finding(" / ".join(each.devices[:named]), each.severity, text, each.command or ""))
        yield Section(rule, [f"{RULES[rule]}."], findings)


def _chart(title: str, plot: Callable[..., Any], *given: Any, **options: Any) -> Chart:
    return Chart(title, lambda figure: plot(*given, figure.subplots()), **options)


def _one_line_key(result: Audit) -> str:
    levels = ", ".join(f"{kv:g}" for kv in sorted({bus.kv for bus in result.study.buses.values()}, reverse=True))
    return (
        f"Each voltage has its colour ({levels} kV). Squares are breakers, hollow if open, with their devices below; "
        'red marks a finding. Dotted plant is out of service, and "to" closes a loop. Under a bus, an arrow is load, '
        "G a generator, M a motor, C a capacitor and Z a grounding bank."
    )


def _one_lines(result: Audit) -> Iterator[Chart]:
    flagged = {name for each in result.findings for name in each.devices}
    layouts = lay_out(result.study)
    for layout in layouts:
        diagram = OneLine(result.study, layout, flagged)
        small = len(layouts) > 1 and diagram.width <= _SMALL_ISLAND
        draw = partial(diagram.draw, columns=_SMALL_ISLAND) if small else diagram.draw
        yield _chart(f"From {next(iter(layout.columns))}", draw, height=diagram.inches, wide=not small)


def _grading_charts(result: Audit, profiles: Profiles) -> Iterator[Chart]:
    device, areas, paired = profiles.survey.device, profiles.survey.areas, set()

    def are_neighbours(pair: Pair) -> bool:
        both = [charted(device[name].elements, pair.ground) for name in (pair.backup, pair.primary) if name in device]
        return len(both) == 2 and all(both) and areas.are_neighbours(*(each[0].locations[0] for each in both))

    neighbours = sorted(filter(are_neighbours, result.pairs), key=lambda each: each.margin)
    for backup in device:
        for ground in (False, True):
            pairs = [each for each in neighbours if (each.backup, each.ground) == (backup, ground)]
            for start in range(0, len(pairs), MOST_CURVES - 1):
                shown = pairs[start : start + MOST_CURVES - 1]
                names = [backup, *(each.primary for each in shown)]
                paired.update(names)
                caption = f"Least margin {seconds(shown[0].margin)}, over {shown[0].primary}."
                lines = sum(len(charted(device[name].elements, ground)) for name in names)
                title = f"{backup}, {'ground' if ground else 'phase'}"
                yield _chart(title, plot_grading, profiles, names, ground, height=4.2 + 0.15 * lines, caption=caption)
    for name in (name for name in device if name not in paired and charted(device[name].elements, False)):
        caption = "It is graded with no other."
        yield _chart(f"{name}, phase", plot_grading, profiles, [name], False, height=4.35, caption=caption)


def _zone_charts(profiles: Profiles) -> Iterator[Chart]:
    for device in profiles.survey.devices:
        for ground in sorted({each.ground for each in device.distance_zones}):
            title, caption = f"{device.name}, {'ground' if ground else 'phase'} zones", f"At {device.placed.at}."
            yield _chart(title, plot_zones, profiles, device.name, ground, height=4.5, caption=caption)


def _chain_charts(profiles: Profiles) -> Iterator[Chart]:
    def draw(chain: Chain, figure: FigureBase) -> None:
        for kind, ax in zip(("ABC", "AG"), figure.subplots(2, 1), strict=True):
            plot_time_distance(profiles, chain, kind, ax)

    for chain in profiles.chains():
        yield Chart(" to ".join(bus for bus, _ in chain.stops), partial(draw, chain), 5.6, wide=True)


def _settings_table(result: Audit) -> Table:
    rows = []
    for (device, scenarios, model, at, ct, vt), own in groupby(setting_rows(result), lambda row: row[:6]):
        wiring = "; ".join(filter(None, (model, at, ct and f"CT {ct}", vt and f"VT {vt}")))
        rows.append((f"{device} in {scenarios}" if scenarios else device, "", wiring))
        for element, settings in groupby(own, lambda row: row.element):
            rows.append(("", element, "; ".join(map(_as_set, settings))))
    return Table(("device", "element", "as set"), rows)


def _as_set(row: SettingRow) -> str:
    text = f"{row.setting} = {row.value}"
    if row.primary and "primary" not in row.value:
        text += f" ({float(row.primary):.4g} {row.unit} primary)"
    return text


def _limits_table(result: Audit) -> Table:
    limits, rows = result.study.limits, []
    for key, declared in attributes(Limits).items():
        if isinstance(value := getattr(limits, key), float):
            rows.append((key, f"{value:g} {declared.unit}", declared.meaning))
    return Table(("key", "value", "meaning"), rows)
