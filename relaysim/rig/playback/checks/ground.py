"""The ground input, against the sum of the phases and against its CT."""

import cmath
import math
from collections.abc import Iterator

import numpy as np

from relaysim.base.doubts import Doubt
from relaysim.elements.values import Values
from relaysim.engine.events import History
from relaysim.engine.settings import Settings
from relaysim.records.channels.choices import CURRENTS
from relaysim.records.channels.units import unit_of
from relaysim.records.cycles import Phasors
from relaysim.records.ratios import file_ratio
from relaysim.rig.playback.checks.readings import Lead, Readings, Span, rewired

_LEAST_RESIDUAL = 0.2  # of the largest phase; the errors of the phase CTs give less
_MOST_SPILL = 0.02  # likewise
_SAME_ANGLE = 20.0  # degrees
_SAME_SIZE = 1.5  # either way


def about_ground(readings: Readings, settings: Settings, history: History) -> Iterator[Doubt]:
    users = [values for values in settings.tables.values() if _measures_ground_input(values)]
    if not users or not readings.reads(["IG"]):
        return
    span = readings.fault_span or readings.largest_cycle("IG")
    ground = complex(readings.phasors(["IG"], span)[0])
    is_default = "ct_ground" not in settings.document
    phases = _phase_currents(readings, settings, span)
    residual, ratio = complex(phases.sum()), None
    if abs(residual) > _LEAST_RESIDUAL * np.abs(phases).max() and readings.is_clean(CURRENTS, span):
        ratio = ground / residual
    if ratio and abs(math.degrees(cmath.phase(-ratio))) < _SAME_ANGLE:
        yield from _reversed(readings, users)
    # A transformer's neutral need not carry the residual of the winding that IA, IB and IC belong to.
    comparable = not settings.find("transformer differential")
    if ratio and comparable and abs(math.sin(cmath.phase(ratio))) < math.sin(math.radians(_SAME_ANGLE)):
        yield from _other_size(settings, abs(ratio), is_default)
    picked_up = {event.element for event in history.events}
    flows = readings.is_clean(["IG"], span) and not _is_spill(readings, ground, phases)
    if is_default and flows and picked_up.isdisjoint(values.name for values in users):
        yield from _default_ct(readings, settings, abs(ground))


def _phase_currents(readings: Readings, settings: Settings, span: Span) -> Phasors:
    """In secondary amperes, even if the relay does not read them. Zeros if the record does not tell."""
    if readings.reads(CURRENTS):
        return readings.phasors(CURRENTS, span)
    channels = readings.match.channels([*CURRENTS, "IG"]).values()
    if len(channels) < 4 or len({(each.side, unit_of(each).quantity) for each in channels}) > 1:
        return np.zeros(3, complex)
    return readings.phasors(CURRENTS, span) / (settings.ratings["ct"].ct.turns if _is_primary(readings) else 1)


def _is_primary(readings: Readings) -> bool:
    """Whether IG was divided by a CT's ratio."""
    unit = unit_of(readings.match.channels(["IG"])["IG"])
    return unit.quantity == "current" and abs(readings.source.factor("IG")) < 0.5 * unit.factor


def _measures_ground_input(values: Values) -> bool:
    measures = values.function.measures
    return bool(measures and measures.is_input and measures.letter == "G" and not measures.suffix)


def _is_spill(readings: Readings, ground: complex, phases: Phasors) -> bool:
    """Whether IG is no more than the errors of the phase CTs, or than what stood there before the fault."""
    standing = readings.phasors(["IG"], readings.healthy_spans[0])[0]
    if abs(ground) < 2 * abs(standing):
        return True
    return bool(abs(ground) < _MOST_SPILL * np.abs(phases).max())


def _reversed(readings: Readings, users: list[Values]) -> Iterator[Doubt]:
    if directional := [values.name for values in users if values.direction != "none"]:
        channels, options = rewired(readings.match, {"IG": Lead("IG", -1)})
        yield Doubt(
            "wiring",
            f"in the fault, IG is opposite to the sum of the phases, which turns the direction of "
            f"{', '.join(directional)} round. Check the ground CT's polarity. If only the record has it reversed, use "
            f"{options}.",
            channels,
        )


def _other_size(settings: Settings, secondary_ratio: float, is_default: bool) -> Iterator[Doubt]:
    phase_ct, ground_ct = settings.ratings["ct"].ct, settings.ratings["ct_ground"].ct
    primary_ratio = secondary_ratio * ground_ct.turns / phase_ct.turns
    if 1 / _SAME_SIZE < primary_ratio < _SAME_SIZE:
        return
    whose = "ct_ground is not set, and is taken as ct" if is_default else f'ct_ground is "{ground_ct}"'
    yield Doubt(
        "ratio",
        f"{whose}. In the fault, IG is then {primary_ratio:.3g} times the sum of the phases, in primary amperes. "
        "Unless IG is another circuit's, set ct_ground to the ratio of its CT, and check which channel it reads.",
    )


def _default_ct(readings: Readings, settings: Settings, amperes: float) -> Iterator[Doubt]:
    """Primary values are divided by the CT's ratio, and a ground CT's is often far below that of the phases."""
    channel, ct = readings.match.channels(["IG"])["IG"], settings.ratings["ct"].ct
    if _is_primary(readings) and file_ratio(channel) is None:
        yield Doubt(
            "assumed",
            f'IG is in primary amperes, and ct_ground is not set, so it was divided by ct = "{ct}". That leaves '
            f"{amperes:.3g} A in the fault, on which no ground element picked up. Set ct_ground to the ratio of IG's "
            "own CT, or to that of ct if IG is their residual.",
        )
