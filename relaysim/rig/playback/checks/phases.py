"""Reversed, swapped and rolled phases. The limits are listed in docs/doubts.md."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from relaysim.base.doubts import Doubt
from relaysim.elements.wiring import FROM_DELTA, ct_of
from relaysim.engine.program import Program
from relaysim.records.channels.choices import CURRENTS, THREE_PHASE_INPUTS, VOLTAGES
from relaysim.records.cycles import Phasors
from relaysim.rig.feed import resistor_inputs
from relaysim.rig.playback.checks import patterns
from relaysim.rig.playback.checks.patterns import AS_WIRED, LOAD, SUPPLY, Rewiring, misfit, rotation_of
from relaysim.rig.playback.checks.readings import Lead, Readings, Span, rewired

_DELTA = ("VAB", "VBC")
_LEAST_LOAD = 0.005  # per unit
_LEAST_DIP = 0.03  # of the healthy voltage
_FITS, _DOES_NOT_FIT = 0.15, 0.3  # misfits
_COPY = 0.02  # of a phase: two that differ by less are the same wave
_SAME_SCALE = 0.75  # of the other phases
_LEAST_LINE = 0.6  # of the line's impedance, which a fault behind the relay must be fed through


@dataclass(frozen=True)
class _Terminal:
    """The local voltages and currents. The changes are those at the fault, where it is large enough to tell by."""

    voltages: Phasors
    rotation: str
    load: Phasors | None  # None if there is too little, or if it is no three-phase load
    changes: tuple[Phasors, Phasors] | None  # of the voltages, and of the currents


def about_phases(readings: Readings, program: Program) -> list[Doubt]:
    """A set is checked by itself first, since a reversed voltage would spoil the comparison with the currents."""
    if resistor_inputs(program):
        return []
    sets = [names for names in THREE_PHASE_INPUTS if readings.reads(names)]
    doubts = {}
    for names in sets:
        if doubt := _reversed_phase(readings, program, names) or _odd_phase(readings, program, names):
            doubts[names] = doubt
    terminal = _terminal(readings, program)
    doubt = _against_voltages(readings, program, terminal) if terminal else None
    if doubt and (doubt.channels or CURRENTS not in doubts):
        doubts[CURRENTS] = doubt
    return [*doubts.values(), *_reversed_delta(readings)]


def _least(program: Program, name: str) -> float:
    if name.startswith("V"):
        return 0.2 * program.settings.ratings["ct"].nominal("voltage")
    return _LEAST_LOAD * program.settings.ratings[ct_of(name)].ct.secondary


def _reversed_phase(readings: Readings, program: Program, names: Sequence[str]) -> Doubt | None:
    is_voltage = names[0].startswith("V")
    if found := readings.healthy(names, _least(program, names[0])):
        when, phasors, tolerance = "before any fault", found[0], SUPPLY if is_voltage else LOAD
    elif not is_voltage and (span := readings.fault_span) and readings.is_clean(names, span):
        # With a reversed CT, switching on a load looks like a fault. A real one seldom fits so closely.
        when, phasors, tolerance = "once current flows", readings.phasors(names, span), SUPPLY
    else:
        return None
    if not (reversal := patterns.reversal_of(phasors, tolerance)):
        return None
    channels, options = _mend(readings, names, reversal)
    text = (
        f"{when}, {', '.join(names)} stand at {patterns.angles_text(phasors)}, which is a balanced set with "
        f"{names[reversal.reversed_lead or 0]} reversed. Check that {'VT' if is_voltage else 'CT'}'s polarity. If only "
        f"the record has it reversed, use {options}."
    )
    return Doubt("wiring", text, channels)


def _odd_phase(readings: Readings, program: Program, names: Sequence[str]) -> Doubt | None:
    """In a set that is otherwise balanced: one phase that is a copy of another, or one voltage on another scale."""
    fault, found = readings.source.fault, readings.healthy(names, _least(program, names[0]))
    if found is None or (fault and fault.starts_inside):
        return None
    phasors, sizes = found[0], np.abs(found[0])
    for odd in range(3):
        one, other = (odd + 1) % 3, (odd + 2) % 3
        apart = abs(np.angle(phasors[odd] * phasors[one].conjugate(), deg=True))
        is_copy = abs(phasors[one] - phasors[other]) < _COPY * sizes[one]
        if is_copy and abs(apart - 120) < LOAD.degrees and sizes.min() > LOAD.smallest * sizes.max():
            text = f"before any fault, {names[one]} and {names[other]} are the same wave, so one phase is missing."
            return Doubt("wiring", f"{text} Check the wiring, and the channel that each input reads.")
    if not names[0].startswith("V") or not sizes.all() or not rotation_of(phasors / sizes, SUPPLY):
        return None
    shares = sizes / np.median(sizes)
    if len(off := np.flatnonzero((shares < _SAME_SCALE) | (shares > 1 / _SAME_SCALE))) != 1:
        return None
    text = f"before any fault, {names[off[0]]} is {shares[off[0]]:.0%} of the other phases, though its angle is right."
    return Doubt("ratio", f"{text} Check that VT's ratio and fuse, and the channel's scale.")


def _reversed_delta(readings: Readings) -> Iterator[Doubt]:
    if not readings.reads(_DELTA) or not (found := readings.healthy(_DELTA)):
        return
    first, second = found[0]
    if rotation_of(np.array([first, -second, second - first]), SUPPLY):
        yield Doubt(
            "wiring",
            "before any fault, VAB and VBC are 60 deg apart and not 120, so one of them is reversed, as when VCB is "
            f"taken for VBC. If it is VBC, use {rewired(readings.match, {'VBC': Lead('VBC', -1)})[1]}.",
            rewired(readings.match, {"VAB": Lead("VAB"), "VBC": Lead("VBC", -1)})[0],
        )


def _terminal(readings: Readings, program: Program) -> _Terminal | None:
    """None unless the relay compares currents with voltages, and the voltages are healthy before the fault."""
    names = VOLTAGES if readings.reads(VOLTAGES) else _DELTA
    if not readings.reads(names) or not readings.reads(CURRENTS) or readings.match.delayed:
        return None

    def voltages(span: Span) -> Phasors:
        phasors = readings.phasors(names, span)
        if names == VOLTAGES:
            return phasors
        return np.array(
            [FROM_DELTA[name]["VAB"] * phasors[0] + FROM_DELTA[name]["VBC"] * phasors[1] for name in VOLTAGES]
        )

    load = readings.healthy(CURRENTS, _least(program, "IA"))
    span = load[1] if load else readings.healthy_spans[-1]
    healthy = voltages(span)
    if abs(healthy[0]) < _least(program, "VA") or not (rotation := rotation_of(healthy, SUPPLY)):
        return None
    changes = None
    if (during := readings.fault_span) and readings.is_clean(CURRENTS, during):
        before = readings.healthy_spans[-1]
        voltage, current = voltages(before), readings.phasors(CURRENTS, before)
        dip, fault_current = voltages(during) - voltage, readings.phasors(CURRENTS, during)
        dips = np.abs(patterns.without_zero_sequence(dip)).max() > _LEAST_DIP * abs(healthy[0])
        if dips and np.abs(fault_current).max() > max(1.3 * np.abs(current).max(), 10 * _least(program, "IA")):
            changes = dip, fault_current - current
    is_load = load and (rotation_of(load[0], LOAD) or patterns.reversal_of(load[0], LOAD))
    return _Terminal(healthy, rotation, load[0] if load and is_load else None, changes)


def _against_voltages(readings: Readings, program: Program, terminal: _Terminal) -> Doubt | None:
    load, changes = terminal.load, terminal.changes
    likely = [
        each
        for each in patterns.REWIRINGS
        if load is None or rotation_of(each.applied(load), LOAD) == terminal.rotation
    ]
    if not likely:
        return None
    if changes:
        misfits = {each: misfit(changes[0], each.applied(changes[1])) for each in likely}
        likely = [each for each in likely if misfits[each] < _FITS] or likely
    if load is not None:
        likely.sort(key=lambda each: -patterns.power_factor(terminal.voltages, each.applied(load)))
        if rotation_of(load, LOAD) != terminal.rotation:
            return _swapped(readings, program, terminal, load, likely[0])
    if not changes:
        return None
    if misfit(*changes) < _DOES_NOT_FIT:
        return _all_reversed(readings, program, changes)
    if misfits[likely[0]] < _FITS and _is_borne_out(program, terminal, changes, likely[0]):
        return _out_of_step(readings, likely[0], load is not None)
    return None


def _is_borne_out(program: Program, terminal: _Terminal, changes: tuple[Phasors, Phasors], mend: Rewiring) -> bool:
    """A balanced fault shows a roll only by its angle, which a resistive source would give too."""
    if misfit(*changes, any_angle=True) > _DOES_NOT_FIT:
        return True
    if terminal.load is None:
        return bool(program.settings.find("distance"))
    wired, mended = (patterns.power_factor(terminal.voltages, each.applied(terminal.load)) for each in (AS_WIRED, mend))
    return mended > wired


def _swapped(readings: Readings, program: Program, terminal: _Terminal, load: Phasors, mend: Rewiring) -> Doubt | None:
    """None if a reversed CT is all that is wrong."""
    if len(mend.moved) != 2:
        return None
    expected = program.tables["system"]["rotation"]
    names = CURRENTS
    if terminal.rotation != expected and mend.reversed_lead is None and readings.reads(VOLTAGES):
        names = VOLTAGES
    channels, options = _mend(readings, names, mend)
    first, second = (names[phase] for phase in mend.moved)
    also = "" if mend.reversed_lead is None else f", with {names[mend.reversed_lead]} reversed"
    text = (
        f"before any fault, the voltages turn {terminal.rotation} but the currents stand at "
        f"{patterns.angles_text(load)}, so two phases of one set are swapped. {first} and {second} fit best{also}. "
        f"Check the wiring. If only the record has them swapped, use {options}."
    )
    return Doubt("wiring", text, channels)


def _out_of_step(readings: Readings, mend: Rewiring, has_load: bool) -> Doubt:
    evidence = "in the fault, the currents do not rise in the phases and at the angles at which the voltages dip"
    if not has_load:
        return Doubt(
            "wiring",
            f"{evidence}, so phases are swapped or rolled, or a CT is reversed. There is no load to tell which. Check "
            "the wiring, and give each input its channel with --map.",
        )
    channels, options = _mend(readings, CURRENTS, mend)
    text = (
        f"{evidence}. They do once they are moved on by one phase, so the currents or the voltages are rolled. Check "
        f"the wiring. If only the record has its currents rolled, use {options}."
    )
    return Doubt("wiring", text, channels)


def _all_reversed(readings: Readings, program: Program, changes: tuple[Phasors, Phasors]) -> Doubt | None:
    """A fault behind the relay is fed through the whole line, so its changes show at least the line's impedance."""
    table, seen = program.settings.tables.get("line"), patterns.impedance(*changes)
    line = table.option("z1") if table else None
    if line is None or seen.imag <= 0 or abs(seen) > _LEAST_LINE * abs(line):
        return None
    channels, options = rewired(readings.match, {name: Lead(name, -1) for name in CURRENTS})
    text = (
        f"the fault seems to lie behind the relay, fed through {abs(seen):.3g} ohm, but the line alone has "
        f"{abs(line):.3g} ohm. Unless the line has a series capacitor or a tapped source, all three CTs or VTs are "
        f"reversed. If only the record has them reversed, use {options}."
    )
    return Doubt("wiring", text, channels)


def _mend(readings: Readings, names: Sequence[str], rewiring: Rewiring) -> tuple[dict[str, str], str]:
    leads = (Lead(names[lead], rewiring.sign(lead)) for lead in rewiring.order)
    return rewired(readings.match, dict(zip(names, leads, strict=True)))
