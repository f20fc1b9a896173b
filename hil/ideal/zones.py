"""A distance zone as geometry, and the phasors that put a loop at an impedance.

The faulted loop's voltage stays in phase with its healthy value, so a memory-polarised mho keeps its set circle.
"""

import cmath
import math

from hil.ideal.differential import edge
from hil.ideal.terminals import Phasors, Terminals, Untestable, polar
from relaysim.base.fault_types import BETWEEN, TO_GROUND
from relaysim.base.phasors import ROOT3
from relaysim.elements.values import Values

_TEST_CURRENT = 2.0  # per unit
_HIGHEST_VOLTAGE = 0.9  # of the healthy one: the fault must pull it down
_FAR = 1e5  # ohms


def _within(first: complex, second: complex, limit: float) -> bool:
    return abs(math.degrees(cmath.phase(first * second.conjugate()))) < limit


class Zone:
    def __init__(self, terminals: Terminals, values: Values, fault: str = "") -> None:
        if values.family != "distance":
            raise Untestable(f"{values.name} is not a distance zone.")
        self.terminals, self.values, self.ground = terminals, values, values.measures.is_ground
        self.fault = fault or ("AG" if self.ground else "BC")
        if self.ground != (self.fault in TO_GROUND):
            raise Untestable(f"{values.name} does not measure a fault {self.fault}.")
        self._angle = values["angle"] if values["angle"] is not None else _degrees(terminals.table("line")["z1"])
        self._turn = 180 if values["direction"] == "reverse" else 0
        self.angle = float(self._angle + self._turn)  # along which it has its reach
        self.factor = 1 + 0j  # the loop's current over its phase's: 1 + k0
        if self.ground and values["k0"] is not None:
            self.factor += values["k0"]
        elif self.ground:
            self.factor = (2 + (values["z0_z1"] or terminals.table("line")["z0"] / terminals.table("line")["z1"])) / 3

    def contains(self, impedance: complex) -> bool:
        values, angle, limit = self.values, self._angle, self.values["comparator_limit"]
        seen, reach, shape = impedance * polar(1, self._turn), polar(values["reach"], angle), values["shape"]
        behind = -polar(values.get("reverse_reach", 0), values.get("reverse_angle", angle))
        if shape == "mho" and behind:
            return _within(reach - seen, seen - behind, limit)
        # A ground zone's lines are polarised by I0, which is turned from the loop's current by the angle of 1 + k0.
        square = 90 + values["non_homogeneity"] if self.ground and shape != "mho" else angle
        inside = _within(reach - seen, polar(1, square) / self.factor, limit)
        if shape == "quad":
            right_angle = values.get("right_blinder_angle", max(angle, 60))
            left, left_angle = values.get("left_blinder", values["right_blinder"]), values["left_blinder_angle"]
            inside &= ((seen - values["right_blinder"]) * polar(1, -right_angle)).imag > 0
            inside &= ((seen + left) * polar(1, -(left_angle or right_angle))).imag < 0
        else:
            circle = polar(values["mho_reach"], angle) if shape == "reactance" else reach
            inside &= _within(circle - seen, seen, limit)
        if behind:
            return inside and _within(behind - seen, behind, limit)
        ahead = polar(1, values.get("directional_angle", angle))
        return inside and _within(seen * self.factor, ahead, values["directional_limit"])

    def boundary(self, angle: float) -> float:
        """Ohms from the origin along this angle."""
        if not self.contains(polar(1e-6, angle)) or self.contains(polar(_FAR, angle)):
            raise Untestable(f"{self.values.name} has no boundary along {angle:g} deg.")
        return edge(lambda ohms: self.contains(polar(ohms, angle)), 1e-6, _FAR)

    def current_for(self, ohms: float, asked: float = 0) -> float:
        """A test current that the zone's supervision accepts and that leaves the voltage under its healthy value."""
        loop = 2 / ROOT3 if self.fault in BETWEEN else abs(self.factor)
        highest, least = _HIGHEST_VOLTAGE * self.terminals.rated_voltage / (ohms * loop), self.values.minimum("current")
        current = asked or min(max(_TEST_CURRENT * self.terminals.rated_current, 2 * least), highest)
        if not 1.1 * least <= current <= highest:
            raise Untestable(
                f"at {ohms:.4g} ohm the current must be over {1.1 * least:.3g} A, for the supervision of "
                f"{self.values.name}, and under {highest:.3g} A, for the voltage to fall."
            )
        return float(current)

    def inject(self, impedance: complex, amperes: float) -> Phasors:
        terminals, fault = self.terminals, self.fault
        loop = impedance * self.factor
        phasors = terminals.healthy() | terminals.currents(fault, polar(amperes, -_degrees(loop)))
        volts = amperes * abs(loop) * terminals.loop_axis(fault)
        if fault == "ABC":
            return phasors | terminals.three("V", volts)
        if self.ground:
            return phasors | {f"V{fault[0]}": volts}
        middle = (phasors[f"V{fault[0]}"] + phasors[f"V{fault[1]}"]) / 2
        return phasors | {f"V{fault[0]}": middle + volts, f"V{fault[1]}": middle - volts}


def _degrees(phasor: complex) -> float:
    return math.degrees(cmath.phase(phasor))
