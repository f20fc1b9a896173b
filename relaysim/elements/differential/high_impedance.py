"""High-impedance differential (87Z): the voltage that paralleled CTs drive across a stabilising resistor."""

import math
from typing import Any

from relaysim.base.phasors import ROOT2
from relaysim.base.units import Ratings
from relaysim.elements.declaration import CONTROL, Function, Setting, constant, extra
from relaysim.elements.differential.comparison import add_comparison
from relaysim.elements.families import Measurand
from relaysim.elements.level import DROPOUT, dropout_ratio
from relaysim.elements.stage import DELAY, new_stage, security
from relaysim.elements.values import Values
from relaysim.elements.wiring import Wiring
from relaysim.lanes import Real, Row, Slots, maximum, real, row
from relaysim.measurement.front_end import Filter, Inputs

_OFFSET_PEAK = 2 * ROOT2  # of a fully offset wave, over its symmetrical RMS value


class OffsetPeak(Slots):
    """The symmetrical RMS voltage whose fully offset wave would reach the highest sample of the last cycle."""

    samples: Row[Row[Real]]
    count: int  # samples in a pass
    passes: int  # in a cycle
    newest: int
    peaks: Row[Real]  # of each phase's last passes
    levels: Row[Real] = row(3)


def hold_peak(block: OffsetPeak) -> None:
    block.newest = (block.newest + 1) % block.passes
    for phase in range(3):
        peak = real(0.0)
        for index in range(block.count):
            peak = maximum(abs(block.samples[phase][index]), peak)
        block.peaks[phase * block.passes + block.newest] = peak
        for index in range(block.passes):
            peak = maximum(block.peaks[phase * block.passes + index], peak)
        block.levels[phase] = peak / _OFFSET_PEAK


def resistor_voltages(wiring: Wiring, values: Values) -> Inputs:
    """Signals of their own, so that nothing takes them for a VT's voltages."""
    from_current = values["input"] == "current"
    inputs = wiring.three("I" if from_current else "V")
    if from_current:
        wiring.connect(inputs)
    else:
        for name in inputs:
            wiring.front.connect(name, ROOT2 * values.get("input_range", math.inf))
            wiring.needed_by[name] = values.name

        def check() -> None:
            if "VA" in wiring.signals:
                raise values.error("reads its resistors' voltages on VA, VB and VC, so no other element can have a VT.")

        wiring.final_checks.append(check)
    gain = values["resistance"] if from_current else 1.0
    names = tuple(f"resistor {name} x {gain}" for name in inputs)
    for name, source in zip(names, inputs, strict=True):
        wiring.front.combine(name, {source: gain})
    return names


def _levels(wiring: Wiring, values: Values) -> Row[Real]:
    inputs, sampling = resistor_voltages(wiring, values), wiring.sampling
    if values["window"] != "peak":
        return wiring.front.magnitudes(wiring.front.phasors(inputs, Filter(values["window"])))
    wiring.front.raw_measures.add("peak values")
    return wiring.assembly.measure(
        hold_peak,
        OffsetPeak,
        samples=[wiring.front.samples[name] for name in inputs],
        count=sampling.samples_per_pass,
        passes=sampling.passes_per_cycle,
        peaks=wiring.assembly.tile.new_row(Real, 3 * sampling.passes_per_cycle),
    ).levels


def _from_current_tap(values: Values, _: Ratings) -> dict[str, Any]:
    """A current relay behind a resistor is a voltage relay, once its own burden is counted."""
    if values["resistor"] is None:
        return {}
    resistance = values["resistor"] + values["burden"] / values["current_tap"] ** 2
    return {"resistance": resistance, "pickup": values["current_tap"] * resistance}


def bus_circuit(values: Values) -> dict[str, float]:
    """What this relay puts across the CTs, under the keys of a study's [[zone]]."""
    return {key: values[key] for key in ("resistance", "varistor", "varistor_slope") if values[key] is not None}


def _build(wiring: Wiring, values: Values) -> None:
    levels = _levels(wiring, values)
    pickups = [values.get(f"pickup_{phase.lower()}", values["pickup"]) for phase in wiring.phases]
    stage = new_stage(wiring, values, wiring.phases, delay=values["delay"])
    threshold = wiring.assembly.tile.new_row(Real, pickups)
    add_comparison(wiring, values, stage, levels, threshold, dropout=dropout_ratio(values))


HIGH_IMPEDANCE_DIFFERENTIAL = Function(
    "High-impedance differential",
    (
        Setting("pickup", "voltage", "Fundamental voltage across the resistor", positive=True),
        *(
            Setting(f"pickup_{phase.lower()}", "voltage", f"Another pickup for phase {phase}", None, positive=True)
            for phase in "ABC"
        ),
        DELAY,
        Setting(
            "input",
            "choice",
            "What the record holds: the resistors' voltages on VA VB VC, or their currents on IA IB IC",
            "voltage",
            ("voltage", "current"),
        ),
        *CONTROL,
        constant("resistance", "impedance", "Of each stabilising resistor", 2000, positive=True),
        extra("current_tap", "current", "Current at which the relay picks up", positive=True),
        extra("resistor", "impedance", "In series with it", aliases=("stabilising_resistor", "stabilizing_resistor")),
        extra("burden", "number", "Of the relay at its tap, in VA"),
        extra("varistor", "voltage", "Peak voltage at which its varistor takes 100 A", positive=True),
        extra("varistor_slope", "number", "Exponent of the varistor's current", positive=True),
        constant("stability_margin", "number", "Least pickup, over the voltage of an external fault", 1.5),
        extra("stability_by_knee", "switch", "Whether GE's CT performance factor lowers that margin", False),
        constant("input_range", "voltage", "Largest symmetrical voltage that does not clip", None, positive=True),
        constant(
            "window",
            "choice",
            "Its filter",
            "half-cycle cosine",
            choices=("half-cycle cosine", "cosine", "full-cycle", "peak"),
        ),
        DROPOUT,
        security(2),
    ),
    _build,
    derive=_from_current_tap,
    family="high-impedance differential",
    measures=Measurand("P", quantity="voltage"),
    locks_out=True,
)
