"""What a relay's state at the start and the end of a replay shows: warnings, doubts, or that there is no verdict."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from relaysim.base.doubts import Doubt
from relaysim.base.errors import RecordError
from relaysim.base.phasors import ROOT2, TURN_120, TURN_240
from relaysim.elements.declaration import Element
from relaysim.elements.differential.line_ends import TAP_KEYS, rated_tap
from relaysim.elements.wiring import FROM_DELTA, Outputs
from relaysim.engine.events import History
from relaysim.engine.program import Program
from relaysim.engine.runner import ScanRunner
from relaysim.records.channels.choices import CURRENTS
from relaysim.records.channels.units import unit_of
from relaysim.records.inputs import RelayInputs
from relaysim.records.record import Record
from relaysim.rig.feed import Feed, resistor_inputs

_LIVE = {"V": 0.2, "I": 0.02}  # per unit
_NORMAL_VOLTAGE = (0.8, 1.25)
_LEAST_SUPERVISION = "0.05 pu"  # assumed
_CHECKS = {"voltage": "the voltage, and vt", "frequency": "the frequency", "slew": "the frequency"}


def opening_sequence(program: Program, lead_in: NDArray[np.float64], kind: str) -> tuple[float, float]:
    """The positive and negative sequence of the voltages, "V", or currents, "I", at the start, per unit."""
    names = [kind + phase for phase in program.tables["system"]["rotation"]]
    waves = dict(zip(program.inputs, lead_in[-program.sampling.samples_per_cycle :].T, strict=True))
    if "VAB" in waves:
        waves |= {name: sum(share * waves[line] for line, share in parts.items()) for name, parts in FROM_DELTA.items()}
    if not set(names) <= set(waves) - set(resistor_inputs(program)):
        return 0.0, 0.0
    cycle = np.column_stack([waves[name] for name in names])
    nominal = program.settings.ratings["ct"].nominal("voltage" if kind == "V" else "current")
    a, b, c = np.fft.rfft(cycle, axis=0)[1] * ROOT2 / (3 * nominal * len(cycle))
    return abs(a + TURN_120 * b + TURN_240 * c), abs(a + TURN_240 * b + TURN_120 * c)


def turns_backwards(program: Program, lead_in: NDArray[np.float64], kind: str) -> bool:
    """Whether the record starts in the other phase rotation than the relay expects."""
    positive, negative = opening_sequence(program, lead_in, kind)
    return negative > max(3 * positive, _LIVE[kind])


def about_system(program: Program, source: RelayInputs, lead_in: NDArray[np.float64]) -> Iterator[Doubt | str]:
    """A rotation or a VT that does not fit the state in which the record starts."""
    rotation, has_voltages = program.tables["system"]["rotation"], "VA" in program.signals
    if (has_voltages or "I2" in program.signals) and turns_backwards(program, lead_in, "V" if has_voltages else "I"):
        other = "ACB" if rotation == "ABC" else "ABC"
        yield Doubt(
            "wiring",
            f"its phases turn {other}, but the relay is set to {rotation}, so directional, distance and "
            f'negative-sequence elements are wrong. Set rotation = "{other}" above the first table, unless two '
            "phases are swapped.",
            changes={"rotation": other},
        )
    elif has_voltages and not source.starts_in_fault:
        voltage, negative = opening_sequence(program, lead_in, "V")
        if not _NORMAL_VOLTAGE[0] < voltage < _NORMAL_VOLTAGE[1]:
            vt = program.settings.ratings["ct"].vt
            mend = "so the voltage memory starts empty. Unless the line was dead, check" if voltage < 1 else "so check"
            text = f'the voltage at the start is {voltage:.0%} of the nominal that vt = "{vt}" gives, {mend} vt.'
            is_supply = voltage > _LIVE["V"] and negative < 0.1 * voltage  # not a dead line, nor an open pole
            yield Doubt("ratio", text) if is_supply else text


def about_start(program: Program, source: RelayInputs, history: History) -> Iterator[str]:
    """Elements that pick up in the state in which the record starts."""
    at_once = (
        event for event in history.events if event.state == "pickup" and event.time * program.sampling.frequency < 0.5
    )
    if not source.starts_in_fault and (names := dict.fromkeys(event.element for event in at_once)):
        checks = dict.fromkeys(_check_for(program.settings.relay.element(name)) for name in names)
        yield (
            f"{', '.join(names)} picked up at the very start. The record's first state is taken to have lasted before "
            f"it, and times count from its first sample. If that state is a healthy one, check the pickup against "
            f"{' and '.join(checks)}."
        )


def _check_for(element: Element | None) -> str:
    """What to hold the pickup against, of an element that picks up in a healthy state."""
    measures = element.function.measures if element and not element.function.is_differential else None
    return _CHECKS.get(measures.quantity if measures else "", "the load, and the CT ratio")


def about_defaults(program: Program, feed: Feed, history: History) -> Iterator[Doubt | str]:
    """Keys that the settings leave out, and whose defaults have kept an element from acting."""
    settings, picked_up = program.settings, {event.element for event in history.events}
    for values in settings.find_all("cold load"):
        if values.name in picked_up and not values.given("breaker_closed"):
            yield Doubt(
                "assumed",
                f"{values.name} took a current that rose from nothing for the feeder being switched on, and held its "
                'elements. If the breaker was closed already, set breaker_closed = "true" or a binary input under '
                f"[{values.name}].",
            )
    idle = {
        zone.name: zone.minimum("current")
        for zone in settings.find_all("distance")
        if zone.name not in picked_up and not any(map(zone.given, zone.function.supervision))
    }
    if idle and feed.source.fault and history.trip_time is None:
        outlines = feed.match.outlines(CURRENTS)
        levels = (
            outlines[name].level / unit_of(channel).factor * abs(feed.source.factor(name))
            for name, channel in feed.match.channels(CURRENTS).items()
        )
        amperes = max(levels, default=0)
        if starved := [name for name, level in idle.items() if amperes < level]:
            need = "needs" if len(starved) == 1 else "need"
            text = (
                f"the currents reach only {amperes:.2f} A, and {', '.join(starved)} {need} "
                f"{idle[starved[0]]:g} A by an assumed default, whatever the impedance. Set supervision in each "
                f"zone's table to the relay's own value, which may be as low as {_LEAST_SUPERVISION}."
            )
            lowered = {f"{name}.supervision": _LEAST_SUPERVISION for name in starved}
            yield text
            yield Doubt("assumed", text, changes=lowered, only_if_it_differs=True)


def about_filtered(program: Program) -> Iterator[str]:
    """What a relay cannot do on samples that are already filtered."""
    if program.raw_measures:
        yield (
            f"the settings use {' and '.join(program.raw_measures)}, which a filtered record does not hold, so those "
            "elements, and any that they restrain, may act wrongly. Use the raw record."
        )


def about_taps(program: Program) -> Iterator[Doubt]:
    """A line differential's taps that contradict the far ends' CTs."""
    for line in program.settings.find_all("line differential", "phase"):
        for suffix, key in TAP_KEYS.items():
            rated = rated_tap(program.settings.ratings.__getitem__, suffix)
            if f"IA{suffix}" in program.inputs and abs(line.get(key, rated) / rated - 1) > 0.02:
                yield Doubt(
                    "settings",
                    f"[{line.name}] {key} is {line[key]:g}, but ct_remote{suffix[1:]} and ct give {rated:.3g}. Set the "
                    "far end's CT above the first table: a record in primary values is divided by it.",
                )


def _has_enough_phases(runner: ScanRunner, outputs: Outputs) -> bool:
    """Whether as many phases are picked up as the element needs to operate, in the active setting group."""
    settings = runner.programs[0].settings
    active = (group.tables for number, group in settings.groups.items() if runner.value(f"group{number}.operate"))
    values = next(active, settings.tables).get(outputs.name)
    if values is None or values.phases_required == 1:
        return True
    return (
        sum(bool(runner.value(f"{outputs.name}.pickup.{phase}")) for phase in outputs.phases) >= values.phases_required
    )


def about_end(record: Record, runner: ScanRunner, source: RelayInputs) -> Iterator[str]:
    """What the relay's state shows after the last sample."""
    program, history = runner.programs[0], runner.history()
    if clipped := runner.clipped():
        yield (
            f"{', '.join(clipped)} went beyond the range of the relay's converter and was clipped, so it read low. "
            "If that is unexpected, check the ratios and whether the record is primary or secondary."
        )
    timing = [
        outputs.name
        for outputs in program.outputs
        if outputs.trips and outputs.name in history.picked_up and _has_enough_phases(runner, outputs)
    ]
    still = f"{', '.join(timing)} {'was' if len(timing) == 1 else 'were'} still timing"
    if source.gap is None:
        if timing and history.trip_time is None:
            yield f"{still} when the record ended. The relay may have tripped later."
    elif history.trip_time is not None:
        yield f"{source.gap}. The trip came before that, and nothing after it was replayed."
    elif timing or source.gap.cause == "missing samples":
        raise RecordError(
            f"{record.name}: {source.gap}. The relay had not tripped by then{f' and {still}' if timing else ''}, so "
            "whether it trips cannot be known. Choose other channels with --map, or use another record of the event."
        )
    else:
        yield f"{source.gap}. Nothing was timing by then, but a trip after it cannot be ruled out."
