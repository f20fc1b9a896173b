"""Works out the factor that takes each channel to secondary amperes or volts."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from relaysim.base.doubts import Doubt
from relaysim.base.errors import RecordError
from relaysim.base.units import Ratio
from relaysim.records.channels.choices import CURRENTS, LINE_VOLTAGES, THREE_PHASE_INPUTS, VOLTAGES, quantity_of_input
from relaysim.records.channels.matching import ChannelMatch
from relaysim.records.channels.units import has_unknown_unit, is_unscaled, side_of, unit_of
from relaysim.records.cycles import Outline
from relaysim.records.per_unit import per_unit_scale
from relaysim.records.ratios import OWN_VT_INPUTS, file_ratio, ratio_doubt
from relaysim.records.record import AnalogChannel, Side
from relaysim.records.sel_reports import reports_secondary

# Assumed bounds on what a relay's terminals can see, as RMS values.
_MOST_SECONDARY_VOLTS = 1000.0
_USUAL_SECONDARY_VOLTS = (40.0, 150.0)
_MOST_SECONDARY_AMPERES = 500.0  # a hundred times a 5 A rating
_USUAL_SECONDARY_AMPERES = 200.0
_LEAST_PRIMARY_EVENT = 0.1  # per unit: phase currents that stay under it make no fault record
_MOST_LOAD = 2.0  # per unit
_LEAST_PRIMARY_LOAD = 0.02  # per unit
_LIKE_LOADS = 3.0  # the most by which the loads of two phases differ
_DIPPED = 0.9  # of the voltage before the fault

_MEND = 'set values = "primary" or values = "secondary" under [channels] in the settings.'


AS_RECORDED = Ratio(0.0, 0.0)  # an input without a transformer, such as the voltage across a resistor


@dataclass(frozen=True)
class Scaling:
    """For each input, the factor from the file's numbers to secondary units, and what to tell the user."""

    factors: dict[str, float]
    notes: list[str]
    warnings: list[str]
    doubts: list[Doubt]  # each text is among the warnings


@dataclass(frozen=True)
class _Verdict:
    side: Side
    evidence: str = ""  # empty where the file or the settings say so
    extra: float = 1.0  # for kilovolts without a unit


@dataclass(frozen=True)
class _Scaled:
    """One input's part of a `Scaling`. The texts name neither the record nor the input."""

    factor: float
    note: str
    warnings: tuple[str, ...] = ()
    doubts: tuple[Doubt, ...] = ()


def scale_inputs(match: ChannelMatch, needed: Mapping[str, Ratio | None], values: Side | None = None) -> Scaling:
    """The factors for the needed inputs that have a channel. `values` overrides what the file says of its side."""
    judge = _SideJudge(match.without(as_recorded(needed)), needed, values)
    scaled = {name: _scale(match, name, each, needed, judge) for name, each in match.channels(needed).items()}
    notes: dict[str, list[str]] = {}
    warnings: dict[str, list[str]] = {}
    for name, each in scaled.items():
        notes.setdefault(each.note, []).append(name)
        for text in (*each.warnings, *(doubt.text for doubt in each.doubts)):
            warnings.setdefault(text, []).append(name)

    worded = {text: f"{match.record.name}: {' '.join(names)}: {text}" for text, names in warnings.items()}
    doubts = {doubt.text: replace(doubt, text=worded[doubt.text]) for each in scaled.values() for doubt in each.doubts}
    factors = {name: each.factor for name, each in scaled.items()}
    implausible = _implausible(match, judge, factors)
    return Scaling(
        factors,
        notes=[f"{' '.join(names)}: {text}." for text, names in notes.items()],
        warnings=[*worded.values(), *implausible],
        doubts=[*doubts.values(), *(Doubt("scale", text) for text in implausible)],
    )


def _scale(
    match: ChannelMatch, name: str, channel: AnalogChannel, needed: Mapping[str, Ratio | None], judge: "_SideJudge"
) -> _Scaled:
    scale, warnings, doubts = needed[name], [], []
    if per_unit := per_unit_scale(match, name, channel, needed):
        doubt = Doubt("scale", per_unit.doubt) if per_unit.doubt else ratio_doubt(name, channel, scale, "secondary")
        return _Scaled(per_unit.factor, per_unit.note, doubts=(doubt,) if doubt else ())
    if has_unknown_unit(channel):
        doubts.append(judge.unknown_unit(name, channel))
    if scale is AS_RECORDED:
        return _Scaled(unit_of(channel).factor, "volts as recorded, with no VT", doubts=tuple(doubts))

    verdict = judge.verdict(name, channel)
    factor, note = unit_of(channel).factor, "secondary values, used as they are"
    if verdict.side == "primary":
        factor, note = _from_primary(match.record.name, name, channel, scale, verdict, judge.level(name))
        doubts += judge.too_small(name, channel)
    if verdict.evidence and _is_unmarked(channel) and _marks_others(match, needed):
        # A file that marks only some of its channels may mix the sides, so the others are no witness for this one.
        doubts.append(Doubt("scale", _side_warning(channel, verdict)))
    elif verdict.evidence:
        warnings.append(_side_warning(channel, verdict))
    if contradiction := ratio_doubt(name, channel, scale, verdict.side):
        if name not in OWN_VT_INPUTS:
            doubts.append(contradiction)
        elif verdict.side == "secondary":
            warnings.append(contradiction.text)
    return _Scaled(factor, note, tuple(warnings), tuple(doubts))


def _is_unmarked(channel: AnalogChannel) -> bool:
    """Whether neither a flag nor its unit says if it is primary or secondary."""
    unit = unit_of(channel)
    return channel.side is None and unit.side is None and unit.factor <= 1


def _marks_others(match: ChannelMatch, needed: Mapping[str, Ratio | None]) -> bool:
    return any(channel.side or unit_of(channel).side for channel in match.channels(needed).values())


def _side_warning(channel: AnalogChannel, verdict: _Verdict) -> str:
    said = f"is flagged {channel.side}" if channel.side else "does not say whether values are primary"
    if channel.side == verdict.side:
        said = "gives no unit"
    return f"the file {said}; taken as {verdict.side} because {verdict.evidence}. If not, {_MEND}"


def _from_primary(
    record: str, name: str, channel: AnalogChannel, scale: Ratio | None, verdict: _Verdict, level: float
) -> tuple[float, str]:
    """The factor for a channel of primary values, and its note."""
    unit, own = unit_of(channel), file_ratio(channel)
    ratio = scale.turns if scale else own
    if ratio is None or (not scale and name[0] == "V" and level / ratio > _MOST_SECONDARY_VOLTS):
        example = 'ct = "1000/5"' if name[0] == "I" else 'vt = "230000/115"'
        raise RecordError(
            f'{record}: "{channel.name}" ({name}) holds primary values, and neither the file nor the '
            f"settings give a usable {example[:2].upper()} ratio. Add it to the settings, as in {example}."
        )
    whose = "settings'" if scale else "file's"
    note = f"primary values, divided by the {whose} ratio {ratio:.6g}:1"
    if scale and own and ratio_doubt(name, channel, scale, "primary"):
        note += f" (the file's is {own:.6g}:1)"
    return (unit.primary_factor or unit.factor) * verdict.extra / ratio, note


def as_recorded(needed: Mapping[str, Ratio | None]) -> list[str]:
    """The inputs that say nothing of the power system's voltage."""
    return [name for name, scale in needed.items() if scale is AS_RECORDED]


class _SideJudge:
    """Decides whether each channel holds primary or secondary values."""

    def __init__(self, match: ChannelMatch, needed: Mapping[str, Ratio | None], values: Side | None) -> None:
        self._match, self._needed, self._values = match, needed, values
        # The voltages are the best witness, whether or not the relay reads them.
        voltages = match.channels(VOLTAGES) or match.channels(LINE_VOLTAGES)
        self._witness = [name for name, channel in voltages.items() if not is_unscaled(channel)]
        self._vt = next((scale for name in self._witness if (scale := needed.get(name))), None)

    def level(self, name: str) -> float:
        """The input's largest RMS value in amperes or volts, on the file's side."""
        return self._match.outlines([name])[name].level

    def verdict(self, name: str, channel: AnalogChannel) -> _Verdict:
        """The side of one input, or an error if there is no telling."""
        said = self._values or channel.side
        is_voltage = quantity_of_input(name) == "voltage"
        if is_voltage and said == "primary" and unit_of(channel).quantity is None and self._fits_kilovolts():
            return _Verdict("primary", "the voltages fit the settings' VT only as kilovolts", 1e3)
        if self._values:
            return _Verdict(self._values)
        if side := unit_of(channel).side:
            return _Verdict(side, f"its unit is {channel.unit}" if channel.side not in (None, side) else "")
        if not is_voltage and reports_secondary(self._match.record) and self.level(name) < _MOST_SECONDARY_AMPERES:
            return _Verdict("secondary", "this relay's event reports are in secondary amperes")
        scale = self._needed[name]
        if scale and scale.turns == 1:
            return _Verdict(said or "secondary")
        verdict = self._of_voltage(name, channel) if is_voltage else self._of_current(name, channel)
        if verdict is None and not np.any(np.abs(channel.values) > 0):
            return _Verdict("secondary")
        if verdict is None:
            size = f"{self.level(name):.4g} {'V' if is_voltage else 'A'}"
            doubt = f"flags it {said}, which does not fit the size of the values" if said else "does not say which"
            raise RecordError(
                f'{self._match.record.name}: cannot tell whether "{channel.name}" ({name}, up to {size}) holds '
                f"primary or secondary values: the file {doubt}. To say which, {_MEND}"
            )
        return verdict

    def unknown_unit(self, name: str, channel: AnalogChannel) -> Doubt:
        """A refusal, or a doubt if the settings say what the values are."""
        units = "amperes" if name[0] == "I" else "volts"
        if not self._values:
            raise RecordError(
                f'{self._match.record.name}: "{channel.name}" ({name}) is in "{channel.unit}", which is no known unit. '
                f"Choose another channel with --map {name}{self._match.suffix}=NAME. If it does hold {units}, {_MEND}"
            )
        return Doubt(
            "scale",
            f'"{channel.unit}" is no known unit. The values are read as {self._values} {units} only because the '
            "settings say so under [channels]. Check them against a known load or voltage.",
        )

    def too_small(self, name: str, channel: AnalogChannel) -> list[Doubt]:
        """A doubt if values taken as primary are next to nothing, and would be usual as secondary ones."""
        scale = self._needed[name]
        if self._values or unit_of(channel).side or not scale or unit_of(channel).factor > 1:
            return []
        group = next((group for group in THREE_PHASE_INPUTS if name in group), (name,))
        outlines = self._match.outlines(group)
        level = self.level(name)
        if name[0] == "I" and self._is_sized_as_secondary_peers(name, group, scale):
            fits = True
        elif channel.side == "primary" and file_ratio(channel):
            level = max(outline.level for outline in outlines.values())
            fits = group == CURRENTS and self._is_secondary_fault(outlines, scale)
        elif name[0] == "V":
            fits = name != "VN" and _USUAL_SECONDARY_VOLTS[0] < level < _USUAL_SECONDARY_VOLTS[1]
        elif _is_out_of_step(name, outlines, scale):
            fits = True
        else:
            level = max(outline.level for outline in outlines.values())
            rises = level > 2 * max((abs(each) for one in outlines.values() for each in one.phasors[:1]), default=0)
            # A small ground current is usual, and so is a flagged set that only feeds a weak end.
            is_weakly_flagged = channel.side is None or not channel.unit or group == CURRENTS
            is_usual = scale.secondary < level < _USUAL_SECONDARY_AMPERES
            fits = len(group) == 3 and is_weakly_flagged and rises and is_usual
        if not fits or level > _LEAST_PRIMARY_EVENT * scale.primary:
            return []
        text = (
            f"taken as primary values, they reach only {level:.3g} {'V' if name[0] == 'V' else 'A'}, or "
            f"{level / scale.primary:.1%} of the rating. They may be secondary or per unit. If all values are of one "
            f"kind, {_MEND}"
        )
        return [Doubt("scale", text)]

    def _is_sized_as_secondary_peers(self, name: str, group: tuple[str, ...], ct: Ratio) -> bool:
        """Whether a phase taken as primary starts no larger than the others of its set, which are secondary."""
        peers = [other for other, each in self._match.channels(group).items() if side_of(each) == "secondary"]
        outlines = self._match.outlines([name, *peers])
        if not peers or ct.turns <= 10 or not outlines[name].alternates:
            return False
        loads = {other: np.abs(outline.phasors[:1]).sum() for other, outline in outlines.items()}
        theirs = max(loads[other] for other in peers)
        return bool(theirs / _LIKE_LOADS < loads[name] < theirs * _LIKE_LOADS)

    def _is_secondary_fault(self, outlines: Mapping[str, Outline], ct: Ratio) -> bool:
        """Whether currents go from a load to a fault as secondary values. It takes that much to doubt a full flag."""
        level = max(outline.level for outline in outlines.values())
        load = max(np.abs(outline.phasors[:1]).sum() for outline in outlines.values())
        is_load = load < min(_MOST_LOAD * ct.secondary, _LEAST_PRIMARY_LOAD * ct.primary)
        if not (is_load and max(2 * load, ct.secondary) < level < _USUAL_SECONDARY_AMPERES):
            return False
        voltages = [np.abs(outline.phasors) for outline in self._match.outlines(self._witness).values()]
        if not voltages:
            # Without a load this may be the charging current of a line that is switched on.
            return bool(load > _LEAST_PRIMARY_LOAD * ct.secondary)
        # So few primary amperes would not move the voltages.
        peak = int(np.abs([outline.phasors for outline in outlines.values()]).max(axis=0).argmax())
        return any(sizes[peak : peak + 2].min() < _DIPPED * sizes[0] for sizes in voltages)

    def _volts(self) -> float:
        return max((self.level(name) for name in self._witness), default=0.0)

    def _fits_kilovolts(self) -> bool:
        return self._vt is not None and 0.45 < 1e3 * self._volts() / self._vt.primary < 1.25

    def _proof_for(self, channel: AnalogChannel) -> _Verdict | None:
        """What the voltages prove, if they carry the same flag as this channel."""
        voltages = self._match.channels(self._witness)
        alike = [name for name, each in voltages.items() if each.side == channel.side and not unit_of(each).side]
        return self._by_voltages(voltages[alike[0]], alike) if alike else None

    def _by_voltages(self, channel: AnalogChannel, witnesses: list[str]) -> _Verdict | None:
        """What the size of these voltages proves. `channel` is the first of them."""
        volts = max(self.level(name) for name in witnesses)
        # One high voltage alone may be that across a high-impedance relay.
        if volts > _MOST_SECONDARY_VOLTS * (10 if channel.side == "secondary" and file_ratio(channel) else 1):
            healthy = sum(self.level(name) > _MOST_SECONDARY_VOLTS for name in witnesses)
            if channel.side != "secondary" or healthy > 1:
                return _Verdict("primary", f"the voltages reach {volts / 1e3:.3g} kV")
        if channel.side is None and unit_of(channel).factor == 1e3:
            return _Verdict("primary", "the voltages are in kV")
        if _USUAL_SECONDARY_VOLTS[0] < volts < _USUAL_SECONDARY_VOLTS[1] and unit_of(channel).quantity:
            # A low-voltage system really has such primary voltages, so it takes the settings' VT to refute the flag.
            refuted = self._vt is not None and self._vt.primary > _MOST_SECONDARY_VOLTS
            if channel.side != "primary" or refuted:
                return _Verdict("secondary", f"the voltages are about {volts:.0f} V")
        return None

    def _of_voltage(self, name: str, channel: AnalogChannel) -> _Verdict | None:
        proof, volts = self._proof_for(channel), self.level(name)
        is_usual = name != "VN" and _USUAL_SECONDARY_VOLTS[0] < volts < _USUAL_SECONDARY_VOLTS[1]
        if channel.side != "primary" and is_usual and self._volts() > 20 * volts and unit_of(channel).factor <= 1:
            return _Verdict("secondary", "" if channel.side else f"it is about {volts:.0f} V beside others in kV")
        if channel.side and (proof is None or proof.side == channel.side):
            return _Verdict(channel.side)
        if channel.side == "primary" and self._fits_kilovolts():
            return None
        if proof is None and unit_of(channel).factor == 1e3:
            return _Verdict("primary", "it is in kV")
        if proof is None and self.level(name) > _MOST_SECONDARY_VOLTS:
            return _Verdict("primary", "it is above 1 kV")
        return proof

    def _current_peers(self, name: str, channel: AnalogChannel) -> list[str]:
        """The currents that are flagged as this one is, and so are judged with it."""
        inputs = self._match.channels((*CURRENTS, *self._needed))
        peers = [other for other, each in inputs.items() if other[0] == "I" and each.side == channel.side]
        return [other for other in peers if other == name or not _has_own_scale(inputs[other])]

    def _of_current(self, name: str, channel: AnalogChannel) -> _Verdict | None:
        peers = self._current_peers(name, channel)
        amperes = max(self.level(other) for other in peers)
        proof = self._proof_for(channel)
        if amperes > _MOST_SECONDARY_AMPERES and channel.side != "primary":
            # A simulation may really drive that much into a relay, so a flag backed by a ratio takes more to overturn.
            backed = channel.side and file_ratio(channel) and not (proof and proof.side == "primary")
            if backed and amperes < 4 * _MOST_SECONDARY_AMPERES:
                return None
            return _Verdict("primary", f"{amperes:.0f} A cannot be a secondary current")
        if channel.side is None and unit_of(channel).factor == 1e3:
            return _Verdict("primary", "the currents are in kA")
        if proof is not None:
            return self._by_proof(channel, proof, amperes)
        if channel.side:
            return _Verdict(channel.side)
        if not self._witness and self._rises_as_secondary(peers, amperes):
            return _Verdict("secondary", f"{amperes:.3g} A primary would be under a tenth of the CT's rating")
        return None

    def _by_proof(self, channel: AnalogChannel, proof: _Verdict, amperes: float) -> _Verdict | None:
        """The side of a current, where the voltages have proved their own."""
        if proof.side == channel.side:
            return _Verdict(proof.side)
        if channel.side == "primary" and self._fits_kilovolts():
            return None
        if proof.side == "secondary" and amperes > _USUAL_SECONDARY_AMPERES:
            return _Verdict("primary") if channel.side == "primary" else None
        # A flag that is wrong for the voltages may still be right for a current that has a real ratio.
        return None if channel.side and file_ratio(channel) else proof

    def _rises_as_secondary(self, currents: list[str], amperes: float) -> bool:
        """Whether they go from a load to a fault as secondary values, and are next to nothing as primary ones."""
        ct = self._needed.get("IA")
        outlines = self._match.outlines(currents).values()
        at_start = max((abs(each) for outline in outlines for each in outline.phasors[:1]), default=0)
        return bool(
            ct
            and at_start < min(_MOST_LOAD * ct.secondary, amperes / 2)
            and amperes < min(_LEAST_PRIMARY_EVENT * ct.primary, _USUAL_SECONDARY_AMPERES)
        )


def _is_out_of_step(name: str, outlines: Mapping[str, Outline], ct: Ratio) -> bool:
    """Whether one phase's load is smaller than another's by just the CT's ratio."""
    loads = {other: np.abs(outline.phasors[:1]).sum() for other, outline in outlines.items()}
    return bool(ct.turns > 10 and 0.7 * max(loads.values()) < loads[name] * ct.turns < 1.4 * max(loads.values()))


def _has_own_scale(channel: AnalogChannel) -> bool:
    return bool(unit_of(channel).side or unit_of(channel).per_unit)


def _implausible(match: ChannelMatch, judge: _SideJudge, factors: Mapping[str, float]) -> list[str]:
    """A warning for secondary currents that no relay would see."""
    channels = match.channels(name for name in factors if name[0] == "I")
    amperes = max(
        (judge.level(name) / unit_of(each).factor * factors[name] for name, each in channels.items()), default=0
    )
    if amperes <= _MOST_SECONDARY_AMPERES:
        return []
    return [
        f"{match.record.name}: the currents reach {amperes:.0f} A secondary. Check ct, and values under [channels]."
    ]
