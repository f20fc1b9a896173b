"""The results of `triptimes` as tables, for the terminal and the report."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from relaysim.jobs.triptimes import differential, distance, overcurrent
from relaysim.reports.text import paragraph, printable, table

Facts: TypeAlias = Mapping[str, Any]

_SHOWN_POSITIONS = (0, 0.5, 0.8, 0.9, 0.95)


class Listing(NamedTuple):
    lead: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]


def vt_label(run: Facts) -> str:
    return f"{'CVT' if run['vt'] == 'cvt' else 'Wound VT'}, {'filter on' if run['cvt_filter'] else 'no filter'}"


def listings(facts: Facts) -> Iterator[Listing]:
    yield from map(_distance, facts["distance"])
    yield from map(_overcurrent, facts["overcurrent"])
    for run in facts["differential"]:
        yield from _differential(run)
    yield from map(_level, facts.get("levels", ()))


def triptimes_lines(facts: Facts) -> Iterator[str]:
    yield printable(f"{facts['settings']} on {facts['model']}, at {facts['frequency']:g} Hz")
    yield from paragraph(facts["note"])
    for listing in listings(facts):
        yield from ("", *paragraph(listing.lead))
        yield from table([listing.columns, *listing.rows], right=range(len(listing.columns)))
    yield ""


def _ms(seconds: float | None) -> str:
    return "-" if seconds is None else f"{1e3 * seconds:,.1f}"


def _percent(fraction: float | None, digits: int = 0) -> str:
    return "-" if fraction is None else f"{round(100 * fraction, digits) + 0:.{digits}f} %"


def _times(point: Facts) -> list[str]:
    return [f"{point['trips']} of {point['shots']}", *(_ms(point[key]) for key in ("min", "mean", "max"))]


def _starred_mean(point: Facts) -> str:
    return f"{_ms(point['mean'])}*" if 0 < point["trips"] < point["shots"] else _ms(point["mean"])


def _distance(run: Facts) -> Listing:
    typical = run["typical"]
    lead = (
        f"{' and '.join(run['elements'])}. {vt_label(run)}. Typical time, up to SIR {distance.TYPICAL_SIRS[-1]} "
        f"and {_percent(distance.TYPICAL_REACH)} of the reach: mean {_ms(typical['mean'])}, median "
        f"{_ms(typical['median'])}, mode {_ms(typical['mode'])} ms. Mean ms at each part of the reach; * if some shots "
        "do not trip."
    )
    rows = []
    for own in run["sirs"]:
        shown = [point for point in own["times"] if point["position"] in _SHOWN_POSITIONS]
        means = [_starred_mean(point) for point in shown]
        never = _percent(own["never"]) if own["never"] is not None else f"over {_percent(distance.POSITIONS[-1])}"
        rows.append([f"{own['sir']:g}", *means, _percent(own["always"]), never, _percent(own["overreach"], 1)])
    columns = ["SIR", *map(_percent, _SHOWN_POSITIONS), "all trip to", "none from", "transient overreach"]
    return Listing(lead, columns, rows)


def _overcurrent(run: Facts) -> Listing:
    lead = f"{run['element']}, {run['curve'] or 'definite time'}, pickup {run['pickup']:g} A."
    if run["overshoot"] is not None:
        lead += f" Overshoot time {_ms(run['overshoot'])} ms, at {overcurrent.OVERSHOOT_MULTIPLE} times pickup."
    if run["overreach"] is not None:
        lead += f" Transient overreach {_percent(run['overreach'], 1)}, at an X/R of {overcurrent.OVERREACH_X_R}."
    rows = [
        [f"{each['multiple']:g}", _ms(each["set"]), *_times(each), _percent(each["error"], 1)] for each in run["times"]
    ]
    columns = ["multiple", "set, ms", "trips", "min", "mean", "max", "error"]
    if run["curve"] is None:
        return Listing(lead, columns[:-1], [row[:-1] for row in rows])
    return Listing(lead, columns, rows)


def _level(run: Facts) -> Listing:
    unit, side = run["unit"], "over" if run["sense"] > 0 else "under"
    lead = f"{run['element']}, picks up {side} {run['pickup']:g} {unit}. Each shot starts from {run['from']:g} {unit}."
    rows = [[f"{each['level']:g}", _ms(each["set"]), *_times(each)] for each in run["times"]]
    return Listing(lead, [f"level, {unit}", "set, ms", "trips", "min", "mean", "max"], rows)


def _differential(run: Facts) -> Iterator[Listing]:
    lead = f"{run['element']} operates from {run['threshold']:g} {run['unit']} on one phase of one side."
    rows = [[f"{each['multiple']:g}", *_times(each)] for each in run["times"]]
    yield Listing(lead, ["multiple", "trips", "min, ms", "mean", "max"], rows)
    if run["saturation"]:
        lead = (
            f"{run['element']} on external three-phase faults of {differential.THROUGH} times the CT's rating, with "
            f"X/R {differential.THROUGH_X_R}. The far CTs saturate at this factor times their symmetrical voltage."
        )
        trips = [f"{each['trips']} of {each['shots']}" for each in run["saturation"]]
        yield Listing(
            lead, ["factor", *(f"{each['factor']:g}" for each in run["saturation"])], [["false trips", *trips]]
        )
