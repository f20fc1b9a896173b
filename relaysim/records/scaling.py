"""Works out the factor that takes each channel to secondary amperes or volts."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from relaysim.base.doubts import Doubt
from relaysim.base.errors import RecordError
from relaysim.base.units import Ratio
from relaysim.records.channels.choices import CURRENTS, LINE_VOLTAGES, VOLTAGES, quantity_of_input
from relaysim.records.channels.matching import ChannelMatch
from relaysim.records.channels.units import unit_of
from relaysim.records.record import AnalogChannel, Side

# Assumed bounds on what a relay's terminals can see, as RMS values.
_MOST_SECONDARY_VOLTS = 1000.0
_USUAL_SECONDARY_VOLTS = (40.0, 150.0)
_MOST_SECONDARY_AMPERES = 500.0  # a hundred times a 5 A rating
_USUAL_SECONDARY_AMPERES = 200.0
_LEAST_PRIMARY_EVENT = 0.1  # per unit: phase currents that stay under it make no fault record
_MOST_LOAD = 2.0  # per unit
_RATIO_TOLERANCE = 0.015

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


def scale_inputs(match: ChannelMatch, needed: Mapping[str, Ratio | None], values: Side | None = None) -> Scaling:
    """The factors for the needed inputs that have a channel. `values` overrides what the file says of its side."""
    record, judge = match.record, _SideJudge(match.without(as_recorded(needed)), needed, values)
    factors: dict[str, float] = {}
    notes: dict[str, list[str]] = {}
    warnings: dict[str, list[str]] = {}
    contradictions = set()
    for name, channel in match.channels(needed).items():
        scale = needed[name]
        factors[name], note = unit_of(channel).factor, "volts as recorded, with no VT"
        if scale is not AS_RECORDED:
            verdict = judge.verdict(name, channel)
            if verdict.evidence:
                warnings.setdefault(_side_warning(channel, verdict), []).append(name)
            if verdict.side == "primary":
                factors[name], note = _from_primary(record.name, name, channel, scale, verdict, judge.level(name))
            else:
                note = "secondary values, used as they are"
                if text := _ratio_warning(name, channel, scale):
                    warnings.setdefault(text, []).append(name)
                    contradictions.add(text)
        notes.setdefault(note, []).append(name)

    worded = {text: f"{record.name}: {' '.join(names)}: {text}" for text, names in warnings.items()}
    return Scaling(
        factors,
        notes=[f"{' '.join(names)}: {text}." for text, names in notes.items()],
        warnings=[*worded.values(), *_implausible(match, judge, factors)],
        doubts=[Doubt("ratio", warning) for text, warning in worded.items() if text in contradictions],
    )


def _side_warning(channel: AnalogChannel, verdict: _Verdict) -> str:
    said = f"is flagged {channel.side}" if channel.side else "does not say whether values are primary"
    if channel.side == verdict.side:
        said = "gives no unit"
    return f"the file {said}; taken as {verdict.side} because {verdict.evidence}. If not, {_MEND}"


def _ratio_warning(name: str, channel: AnalogChannel, scale: Ratio | None) -> str:
    own = file_ratio(channel)
    if not scale or not own or _agree(own, scale.turns, name):
        return ""
    return (
        f"the file's ratio is {own:.6g}:1 but the settings' is {scale.turns:.6g}:1. The secondary values "
        f"are used as recorded; check {_key(name)} in the settings."
    )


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
            f"settings give a usable {_key(name).upper()} ratio. Add it to the settings, as in {example}."
        )
    whose = "settings'" if scale else "file's"
    note = f"primary values, divided by the {whose} ratio {ratio:.6g}:1"
    if scale and own and not _agree(own, ratio, name):
        note += f" (the file's is {own:.6g}:1)"
    return (unit.primary_factor or unit.factor) * verdict.extra / ratio, note


def as_recorded(needed: Mapping[str, Ratio | None]) -> list[str]:
    """The inputs that say nothing of the power system's voltage."""
    return [name for name, scale in needed.items() if scale is AS_RECORDED]


def file_ratio(channel: AnalogChannel) -> float | None:
    """The channel's own transformer ratio, unless it is the 1:1 that files give when they do not know."""
    unit, has_ratio = unit_of(channel), 0 < channel.primary < math.inf and 0 < channel.secondary < math.inf
    if not has_ratio or channel.primary == channel.secondary:
        return None
    return channel.primary / channel.secondary * (unit.primary_factor or unit.factor) / unit.factor


def _key(name: str) -> str:
    return "ct" if quantity_of_input(name) == "current" else "vt"


def _agree(own: float, settings: float, name: str) -> bool:
    # Some files give a VT as kilovolts over volts.
    return any(
        abs(own * factor / settings - 1) <= _RATIO_TOLERANCE for factor in ((1, 1e3) if name[0] == "V" else (1,))
    )


class _SideJudge:
    """Decides whether each channel holds primary or secondary values."""

    def __init__(self, match: ChannelMatch, needed: Mapping[str, Ratio | None], values: Side | None) -> None:
        self._match, self._needed, self._values = match, needed, values
        # The voltages are the best witness, whether or not the relay reads them.
        self._witness = list(match.channels(VOLTAGES) or match.channels(LINE_VOLTAGES))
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

    def _volts(self) -> float:
        return max((self.level(name) for name in self._witness), default=0.0)

    def _fits_kilovolts(self) -> bool:
        return self._vt is not None and 0.45 < 1e3 * self._volts() / self._vt.primary < 1.25

    def _proof_for(self, channel: AnalogChannel) -> _Verdict | None:
        """What the voltages prove, if they carry the same flag as this channel."""
        witness = self._match.channel(self._witness[0]) if self._witness else None
        return self._by_voltages(witness) if witness and witness.side == channel.side else None

    def _by_voltages(self, channel: AnalogChannel) -> _Verdict | None:
        """What the size of the phase voltages proves. `channel` is the first of them."""
        volts = self._volts()
        # One high voltage alone may be that across a high-impedance relay.
        if volts > _MOST_SECONDARY_VOLTS * (10 if channel.side == "secondary" and file_ratio(channel) else 1):
            healthy = sum(self.level(name) > _MOST_SECONDARY_VOLTS for name in self._witness)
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
        proof = self._proof_for(channel)
        if channel.side and (proof is None or proof.side == channel.side):
            return _Verdict(channel.side)
        if channel.side == "primary" and self._fits_kilovolts():
            return None
        if proof is None and unit_of(channel).factor == 1e3:
            return _Verdict("primary", "it is in kV")
        if proof is None and self.level(name) > _MOST_SECONDARY_VOLTS:
            return _Verdict("primary", "it is above 1 kV")
        return proof

    def _of_current(self, name: str, channel: AnalogChannel) -> _Verdict | None:
        inputs = self._match.channels((*CURRENTS, *self._needed))
        peers = [other for other, each in inputs.items() if other[0] == "I" and each.side == channel.side]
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
