"""The currents that an overcurrent element can measure."""

from dataclasses import dataclass

from relaysim.elements.declaration import Setting, constant
from relaysim.elements.families import Measurand
from relaysim.elements.values import Values
from relaysim.elements.wiring import Wiring, ct_of
from relaysim.lanes import Real, Row
from relaysim.measurement.front_end import Inputs
from relaysim.measurement.peaks import peak_to_peak
from relaysim.measurement.phasors import Restrained, restrain

_TITLES = {"P": "Phase", "N": "Neutral", "G": "Ground", "SG": "Sensitive ground", "Q": "Negative-sequence"}
_METHOD = Setting(
    "measurement",
    "choice",
    "How the size of the current is measured",
    "phasor",
    ("phasor", "rms"),
    aliases=("input", "measuring_mode"),
    synonyms={"fundamental": "phasor"},
)
_QUANTITY = constant("quantity", "choice", "What the pickup is compared with", "I2", choices=("I2", "3I2"))
_RESTRAINT = constant("restraint", "number", "Share of the positive sequence taken off the sequence current", 0)


@dataclass(frozen=True)
class Measured(Measurand):
    """A current, and how the relay measures it."""

    @property
    def title(self) -> str:
        return _TITLES[self.letter]

    @property
    def ct(self) -> str:
        return ct_of(f"I{self.letter if self.is_input else 'A'}{self.suffix}")

    @property
    def settings(self) -> tuple[Setting, ...]:
        return {"N": (_METHOD, _RESTRAINT), "Q": (_QUANTITY, _RESTRAINT)}.get(self.letter, (_METHOD,))

    def phases(self, wiring: Wiring) -> tuple[str, ...]:
        return wiring.phases if self.letter == "P" else ("",)

    def inputs(self, wiring: Wiring) -> Inputs:
        """The signals whose samples it is measured from."""
        if self.is_input:
            return (f"I{self.letter}{self.suffix}",)
        three = wiring.three("I", self.suffix)
        if self.letter == "N":
            wiring.connect(three)
            wiring.front.combine(f"IN{self.suffix}", dict.fromkeys(three, 1.0))
            return (f"IN{self.suffix}",)
        return three

    def levels(self, wiring: Wiring, values: Values) -> Row[Real]:
        """What the element compares with its pickup: one level, or one a phase."""
        scale = 3 if self.letter == "N" or (self.letter == "Q" and values["quantity"] == "3I2") else 1
        if self.letter != "Q" and values["measurement"] == "rms":
            inputs = self.inputs(wiring)
            levels = wiring.front.rms(inputs, wiring.phasors(inputs))
        elif self.letter != "Q" and values["measurement"] == "peak-to-peak":
            wiring.phasors(self.inputs(wiring))
            levels = peak_to_peak(wiring.front, self.inputs(wiring))
        elif self.is_derived:
            component = wiring.sequence("I", self.suffix).slot("zero" if self.letter == "N" else "negative")
            levels = wiring.front.magnitudes(component, scale)
        else:
            levels = wiring.magnitudes(self.inputs(wiring))
        if self.is_derived and values["restraint"]:
            positive = wiring.front.magnitudes(wiring.sequence("I", self.suffix).slot("positive"))
            share = scale * values["restraint"]
            levels = wiring.assembly.measure(restrain, Restrained, level=levels, positive=positive, share=share).slot(
                "value"
            )
        return levels


PHASE, NEUTRAL, GROUND, NEGATIVE = Measured("P"), Measured("N"), Measured("G"), Measured("Q")
SENSITIVE = Measured("SG")
