"""Where on the line a record's fault lies, and how far that can be trusted. Every threshold is assumed."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from relaysim.base.units import Ratio
from relaysim.engine.settings import Settings
from relaysim.jobs.replay.analysis.line_end import LineEnd, UnusableError, line_end
from relaysim.jobs.replay.analysis.locators import faulted_loop, single_ended, source_share, two_ended
from relaysim.records.channels.choices import CURRENTS, REMOTE_CURRENTS, REMOTE_VOLTAGES, VOLTAGES
from relaysim.records.cycles import Floats
from relaysim.records.fault.sequence import UNCERTAIN, fault_near
from relaysim.records.fault.signals import CYCLE
from relaysim.records.prepared import MatchedRecord
from relaysim.records.ratios import file_ratio
from relaysim.records.saved import saved_inputs

Method = Literal["single-ended", "two-ended"]
_Inceptions = tuple[float | None, float | None]

_BEHIND = -0.5  # of the line's impedance, as the source's: halfway between a fault ahead and one behind
_BEHIND_CAPACITOR = -1.0  # a capacitor behind the VT can make a fault ahead look nearly like one behind
_SAME_FAULT = 1.5  # cycles between inceptions
_SLACK = 0.02  # of the line
_UNSTEADY = 0.05
_DISAGREE = 0.1
_VOLTAGE_STEP = 0.02  # of the highest phase
_OVERVOLTAGE = 1.1  # on a faulted phase, against before the fault
_LONG_LINE = 250.0  # km; leaving out the capacitance then costs about 3 % at the far end


@dataclass(frozen=True)
class Location:
    """A fault's place, from the end at which the record was taken."""

    share: float  # of the line; below 0 or above 1 is off it
    km: float | None  # None if the settings give no length
    resistance: float  # primary ohms in each faulted phase. Single-ended, the far end's infeed magnifies it
    method: Method
    fault_type: str
    window: tuple[float, float]  # the part of the record that was used, in seconds from its first sample
    spread: float  # of the share, between the cycles of that window
    doubts: tuple[str, ...]  # sentences; never show the share without them


def locate_fault(
    match: MatchedRecord,
    settings: Settings,
    remote: MatchedRecord | None = None,
    inceptions: _Inceptions = (None, None),
    tripped_after: float | None = None,
) -> tuple[Location | None, str]:
    """The location of a fault and ""; or None, and why there is none.

    `inceptions` says when the fault begins in each of the two records; None stands for the record's first fault.
    It is two-ended if there is a `remote` record, or the record has the far end's currents and voltages.
    A fault that had moved when the relay operated, `tripped_after` seconds into it, is located where it then was.
    """
    try:
        with np.errstate(all="ignore"):
            first = _locate(match, settings, remote, inceptions)
            if tripped_after is None or not _has_moved(match, settings, inceptions[0], tripped_after):
                return first, ""
            return _after_move(first, partial(_locate, match, settings, remote, inceptions, tripped_after)), ""
    except UnusableError as reason:
        return None, str(reason)


def _has_moved(match: MatchedRecord, settings: Settings, inception: float | None, after: float) -> bool:
    """Whether the cycle that ends `after` seconds into the fault shows another place than its first cycle does."""
    skip = after - 1.5 / settings.frequency
    if skip <= 0:
        return False
    end_from = partial(_end, match, settings, (*CURRENTS, *VOLTAGES), "ct", inception, own=True)
    try:
        ends = end_from().part(0, CYCLE // 4), end_from(skip=skip).part(0, 1)
    except UnusableError:
        return False  # the fault had gone by then
    loop = faulted_loop(ends[0].fault.type)
    shares = [np.median(single_ended(end, *_impedances(settings))[0]) for end in ends]
    volts = [np.median(np.abs(end.during.voltage @ loop)) for end in ends]
    fault = ends[0].fault
    ends_soon = fault.cleared is not None and fault.cleared < fault.inception + after + 1.5 / settings.frequency
    if ends_soon and volts[1] > volts[0]:
        return False  # it was going out
    # A saturating CT moves the distance too, but not the voltage.
    voltage_moves = abs(volts[1] - volts[0]) > _VOLTAGE_STEP * np.abs(ends[0].during.voltage).max()
    return bool(voltage_moves and abs(shares[1] - shares[0]) > _UNSTEADY)


def _after_move(first: Location, locate_later: Callable[[], Location]) -> Location:
    """The later place, unless it turns out to be the first one."""
    changed = "the fault changed before the relay operated"
    try:
        later = locate_later()
    except UnusableError:
        raise UnusableError(f"{changed}, and less than one clean cycle of it follows") from None
    if abs(later.share - first.share) <= _UNSTEADY:
        return first
    doubt = f"This is the place at the trip: {changed}, and its first cycles gave {first.share:.0%}."
    return replace(later, doubts=(doubt, *later.doubts))


def _impedances(settings: Settings) -> tuple[complex, complex]:
    """The line's z1 and z0, in primary ohms."""
    line, turns = settings.tables["line"], settings.ratings["ct"].turns("impedance")
    return turns * complex(line["z1"]), turns * complex(line.get("z0", line["z1"]))


def _locate(
    match: MatchedRecord, settings: Settings, remote: MatchedRecord | None, inceptions: _Inceptions, skip: float = 0.0
) -> Location:
    line, ratings = settings.tables.get("line"), settings.ratings["ct"]
    if line is None or line["z1"] is None or ratings.vt is None:
        raise UnusableError("it needs vt, and z1 and z0 under [line], in the settings")
    near = _end(match, settings, (*CURRENTS, *VOLTAGES), "ct", inceptions[0], own=True, skip=skip)
    fault_type = near.fault.type
    if line["z0"] is None and faulted_loop(fault_type).sum():
        raise UnusableError("a fault from one phase to ground needs z0 under [line] in the settings")
    z1, z0 = _impedances(settings)

    near = _while_steady(near, z1, z0)
    method: Method = "single-ended"
    shares, resistances = single_ended(near, z1, z0)
    doubts = [*near.warnings, *_about_end(near, z1, "this end"), *_saturated(match, near, "")]
    if remote or all(name in match.sources for name in (*REMOTE_CURRENTS, *REMOTE_VOLTAGES)):
        try:
            far = _while_steady(_far_end(match, settings, remote, inceptions, skip), z1, z0)
            near, far, shares, resistances, more = _from_both(near, far, z1, z0)
            saturated = _saturated(remote, far, "") if remote else _saturated(match, far, "R")
            method, doubts = "two-ended", [*doubts, *more, *saturated]
        except UnusableError as reason:
            doubts.append(f"The far end was left out: {reason}")

    usable = np.isfinite(shares) & np.isfinite(resistances)
    if not usable.any():
        raise UnusableError("no fault current flows at this end")
    share, resistance = float(np.median(shares[usable])), float(np.median(resistances[usable]))
    location = Location(
        share=share,
        km=None if line["length"] is None else share * line["length"],
        resistance=max(resistance, 0.0),
        method=method,
        fault_type=fault_type,
        window=(near.start, near.start + (near.windows - 1 + CYCLE) * near.step),
        spread=float(np.ptp(np.quantile(shares[usable], (0.1, 0.9)))),
        doubts=(),
    )
    doubts += _about_result(location, resistance / abs(z1), near.windows)
    return replace(location, doubts=tuple(f"{text}." for text in dict.fromkeys(doubts)))


def _end(
    match: MatchedRecord,
    settings: Settings,
    inputs: tuple[str, ...],
    ct: str,
    inception: float | None,
    own: bool,
    skip: float = 0.0,
) -> LineEnd:
    """`own` is whether the settings were written for this record."""
    fault = match.fault if inception is None else fault_near(match.faults, inception)
    if fault is None:
        raise UnusableError(f"no fault was found in {match.record.name}")
    if inception is not None and abs(fault.inception - inception) * settings.frequency > _SAME_FAULT:
        raise UnusableError(f"{match.record.name} shows no fault that begins with this one")
    if fault.type == UNCERTAIN:
        raise UnusableError(f"the type of the fault in {match.record.name} is uncertain, and so is the loop to measure")
    scales = {}
    for name in inputs:
        ratio = settings.ratings[ct].vt if name.startswith("V") else settings.ratings[ct].ct
        assert ratio is not None
        channel = match.channel(name)
        # The far end has transformers of its own, which its record knows best unless the settings name them.
        stated = own or (name.startswith("I") and ct in settings.document)
        turns = None if stated or channel is None else file_ratio(channel)
        scales[name] = Ratio(ratio.secondary * (turns or ratio.turns), ratio.secondary)
    side = settings.record_side if own and not saved_inputs(match.record) else None
    rotation = settings.tables["system"]["rotation"]
    return line_end(match, fault, scales, frequency=settings.frequency, rotation=rotation, side=side, skip=skip)


def _far_end(
    match: MatchedRecord, settings: Settings, remote: MatchedRecord | None, inceptions: _Inceptions, skip: float
) -> LineEnd:
    if remote:
        return _end(remote, settings, (*CURRENTS, *VOLTAGES), "ct_remote", inceptions[1], own=False, skip=skip)
    return _end(match, settings, (*REMOTE_CURRENTS, *REMOTE_VOLTAGES), "ct_remote", inceptions[0], own=True, skip=skip)


def _while_steady(end: LineEnd, z1: complex, z0: complex) -> LineEnd:
    """Up to where the fault goes out or evolves, which the current need not show on a compensated line."""
    shares = single_ended(end, z1, z0)[0]
    departs = np.abs(shares[CYCLE:] - np.median(shares[:CYCLE])) > _DISAGREE
    return end.part(0, CYCLE + int(departs.argmax()) - CYCLE // 4) if departs.any() else end


def _from_both(
    near: LineEnd, far: LineEnd, z1: complex, z0: complex
) -> tuple[LineEnd, LineEnd, Floats, Floats, list[str]]:
    """Both ends over the same time from inception, the two-ended result, and the doubts that the far end adds."""
    fault_type = near.fault.type
    if far.fault.type.removesuffix("G") != fault_type.removesuffix("G"):
        raise UnusableError(f"it shows a {far.fault.type} fault, and this end {fault_type}")
    if fault_type == "ABC" and (near.before is None or far.before is None):
        raise UnusableError("a three-phase fault needs the state before it at both ends")
    for end, name in ((near, "this end"), (far, "it")):
        if _is_behind(end, z1):
            raise UnusableError(f"the fault is behind {name}, and so off the line")
    # A filtered record's first window starts later than a raw one's.
    lag = round(((far.start - far.fault.inception) - (near.start - near.fault.inception)) / near.step)
    near, far = near.part(max(lag, 0), far.windows + lag), far.part(max(-lag, 0), near.windows - lag)
    if not near.windows or not far.windows:
        raise UnusableError("the two records share less than one clean cycle of the fault")
    shares, resistances = two_ended(near, far, fault_type, z1, z0)
    if np.isfinite(shares).mean() < 0.5:
        raise UnusableError("no place on the line fits both ends. Check the ratios, the polarity and z1")
    doubts = [*far.warnings, *_about_end(far, z1, "the far end")]
    own, other = (float(np.median(single_ended(end, z1, z0)[0])) for end in (near, far))
    if abs(own + other - 1) > _DISAGREE:
        doubts.append(
            f"Taken singly, the ends give {own:.0%} and {other:.0%}, which do not add up to the line. Fault resistance "
            "explains that; so do a wrong z1 or z0, series capacitors, a tap, or records of different events"
        )
    elif abs((own + 1 - other) / 2 - np.nanmedian(shares)) > _DISAGREE:
        doubts.append(f"Taken singly, both ends put the fault near {own:.0%} instead. Check the ratios at both ends")
    return near, far, shares, resistances, doubts


def _has_overvoltage(end: LineEnd) -> bool:
    """Whether the faulted loop's voltage rose, which only capacitors can make it do."""
    loop = faulted_loop(end.fault.type)
    if end.before is None:
        return False
    before = abs(end.before.voltage[0] @ loop)
    live = before > 0.5 * np.abs(end.during.voltage).max() / 3
    return bool(live and np.median(np.abs(end.during.voltage @ loop)) > _OVERVOLTAGE * before)


def _is_behind(end: LineEnd, z1: complex) -> bool:
    has_reference = end.before is not None or end.fault.type != "ABC"
    return has_reference and source_share(end, z1) < (_BEHIND_CAPACITOR if _has_overvoltage(end) else _BEHIND)


def _about_end(end: LineEnd, z1: complex, name: str) -> Iterator[str]:
    if end.before is None:
        yield f"The record of {name} starts inside the fault, so load could not be taken out"
    elif _is_behind(end, z1):
        yield f"The fault is behind {name}, or its CTs are reversed: the distance means nothing"
    elif _has_overvoltage(end) or source_share(end, z1) < -_SLACK:
        yield (
            f"Series compensation is suspected: the source behind {name} looks capacitive. The distance holds only if "
            "no capacitor lies between the VT and the fault"
        )


def _saturated(match: MatchedRecord, end: LineEnd, suffix: str) -> Iterator[str]:
    name, last = match.record.name, end.start + (end.windows + CYCLE) * end.step
    for each in match.saturation[0]:
        if each.input[2:] == suffix and each.onset < last and each.until > end.fault.inception:
            yield f"The CT of {each.channel} in {name} saturates, which puts the fault too far from that end"


def _about_result(location: Location, resistance: float, windows: int) -> Iterator[str]:
    """`resistance` is a share of the line's impedance, and may be negative."""
    if location.share > 1 + _SLACK:
        yield "The fault lies beyond the line, where infeed makes any distance too long"
    if location.share < -_SLACK:
        yield "The distance is negative: the fault is behind this end, or beyond a series capacitor"
        return  # the other doubts would send the reader after a number that means nothing
    if location.spread > _UNSTEADY:
        yield (
            f"The distance moves by {location.spread:.0%} of the line during the fault, as with an evolving fault, "
            "series capacitors or a VT's transient"
        )
    if windows <= CYCLE // 4:
        yield "The window is short: little more than one cycle of the fault could be used"
    if location.method == "single-ended" and resistance > 0.5:
        yield "The fault resistance is high, so each degree between the two ends' infeeds costs 1 % of the line or more"
    if resistance < -0.1:
        yield "The fault resistance comes out negative. Check the angles of z1 and z0"
    if location.method == "single-ended" and (location.km or 0) > _LONG_LINE:
        yield "The line's capacitance is left out, which at this distance reads 3 % or more too far"
