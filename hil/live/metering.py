"""What a served relay shows on its meters. Protection never reads these."""

import cmath
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from relaysim.base.phasors import TURN_120
from relaysim.engine.program import Program
from relaysim.records.scaling import AS_RECORDED
from relaysim.rig.feed import input_ratio, resistor_inputs

FIRST_INPUTS = ("IA", "IB", "IC", "IG", "VA", "VB", "VC")

_NONE = complex(math.nan, math.nan)
_NOISE = 1e-3  # secondary amperes or volts that have no angle or frequency


def turns(program: Program, name: str) -> float:
    """Primary over secondary, for an input or a quantity made of inputs."""
    if name in program.contacts or (ratio := input_ratio(program, name)) is AS_RECORDED:
        return 1.0
    return ratio.turns if ratio else math.nan


def meter(program: Program, names: Sequence[str], cycle: NDArray[np.float64], frequency: float) -> dict[str, float]:
    """Primary quantities from the last cycle of samples: "IA", "IA.angle", "IA.rms", "P". NaN where there is no input.

    Angles are degrees from VA, or from IA without it.
    """
    angle = math.tau * frequency * np.arange(len(cycle)) / program.sampling.rate
    basis = math.sqrt(2) * np.column_stack([np.cos(angle), -np.sin(angle)])
    fit = np.linalg.solve(basis.T @ basis, basis.T @ cycle)
    distortion = ((cycle - basis @ fit) ** 2).mean(axis=0)
    phasors, values = {}, {}
    for column, name in enumerate(names):
        if name in program.contacts:
            values[name] = float(cycle[-1, column])
        else:
            phasors[name] = complex(*fit[:, column]) * turns(program, name)
            rms = math.sqrt(fit[:, column] @ fit[:, column] + distortion[column])
            values[f"{name}.rms"] = rms * turns(program, name)
    live = [name for name in ("VA", "VAB", "IA", *phasors) if abs(phasors.get(name, 0)) > _NOISE * turns(program, name)]

    order = program.tables["system"]["rotation"]
    currents, voltages = ([phasors.get(kind + phase, _NONE) for phase in order] for kind in "IV")
    for pair in ("AB", "BC"):
        phasors.setdefault(f"V{pair}", phasors.get(f"V{pair[0]}", _NONE) - phasors.get(f"V{pair[1]}", _NONE))
    phasors |= {"VCA": -phasors["VAB"] - phasors["VBC"], "IN": sum(currents)}
    phasors |= {f"I{n}": sum(each * TURN_120 ** (n * at) for at, each in enumerate(currents)) / 3 for n in range(3)}
    power = sum(voltage * current.conjugate() for voltage, current in zip(voltages, currents, strict=True))
    if "VA" not in phasors:  # two wattmeters
        power = phasors["VAB"] * phasors.get("IA", _NONE).conjugate()
        power -= phasors["VBC"] * phasors.get("IC", _NONE).conjugate()
    if resistor_inputs(program):
        power = _NONE

    reference = phasors[live[0]] if live else 1
    for name, phasor in phasors.items():
        values[name] = abs(phasor)
        values[f"{name}.angle"] = 0.0 if abs(phasor) < _NOISE else math.degrees(cmath.phase(phasor / reference))
    for name, three in (("I", "IA IB IC"), ("V", "VA VB VC"), ("VLL", "VAB VBC VCA")):
        values[f"{name}.average"] = sum(values.get(each, math.nan) for each in three.split()) / 3
    values |= {"P": power.real, "Q": power.imag, "S": abs(power), "PF": power.real / abs(power) if power else math.nan}
    return values | {"frequency": frequency if live else math.nan}
