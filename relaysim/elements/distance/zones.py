"""The settings of a distance zone, and the phasors that they give its comparators."""

import cmath
import math
from dataclasses import replace
from functools import partial
from typing import Any

from relaysim.base.names import phase_label
from relaysim.base.units import Ratings
from relaysim.elements.declaration import CONTROL, Function, Setting, constant, extra
from relaysim.elements.distance import comparators
from relaysim.elements.distance.cvt import cvt_margins, needs_margin
from relaysim.elements.distance.loops import loops_of
from relaysim.elements.families import Measurand
from relaysim.elements.logic.gates import Operand, any_phase_of, none_of
from relaysim.elements.stage import DELAY, new_stage, security
from relaysim.elements.values import Values
from relaysim.elements.wiring import Wiring
from relaysim.measurement.phasors import unit_phasor


def _optional(key: str, kind: Any, meaning: str, *aliases: str) -> Setting:
    return Setting(key, kind, meaning, None, aliases=aliases, positive=True)


_SHAPE = Setting("shape", "choice", "Characteristic", "mho", ("mho", "quad"), synonyms={"quadrilateral": "quad"})
_GROUND_SHAPE = replace(_SHAPE, choices=("mho", "quad", "reactance"))
_SETTINGS = (
    Setting("reach", "impedance", "Along the zone's angle", positive=True),
    _optional("angle", "angle", "Characteristic angle; by default the line's", "rca"),
    Setting("direction", "choice", "Where it looks", "forward", ("forward", "reverse", "non-directional")),
    DELAY,
    _optional("reverse_reach", "impedance", "Backwards, in a non-directional zone", "rev_reach", "offset"),
    _optional("reverse_angle", "angle", "Of the reverse reach; by default the zone's", "rev_reach_rca"),
    Setting("comparator_limit", "angle", "Under 90 deg a mho is a lens", 90, aliases=("comp_limit",), positive=True),
    _optional("directional_angle", "angle", "Of the directional comparator; by default the zone's", "dir_rca"),
    Setting("directional_limit", "angle", "Its limit angle", 90, aliases=("dir_comp_limit",), positive=True),
    _optional("right_blinder", "impedance", "Resistive reach of a quad", "resistance", "quad_right_bld", "blinder"),
    _optional("right_blinder_angle", "angle", "By default the zone's, but 60 deg or more", "quad_right_bld_rca"),
    _optional("left_blinder", "impedance", "By default the same as the right", "quad_left_bld"),
    _optional("left_blinder_angle", "angle", "By default the same as the right", "quad_left_bld_rca"),
    Setting("supervision", "current", "The least loop current over root 3, or 3I0", "0.2 pu", aliases=("supv",)),
)
_GROUND_SETTINGS = (
    _optional("z0_z1", "complex number", "Z0/Z1; by default the line's"),
    Setting("k0", "complex number", "(Z0 - Z1) / 3 Z1, in place of z0_z1", None),
    Setting(
        "z0m_z1",
        "complex number",
        "Z0M/Z1, which multiplies the input IP; by default the line's, or none",
        None,
        external=True,
    ),
    extra("reactance_reach", "impedance", "Of a quad, along the X axis, in place of reach", signed=True, positive=True),
    _optional("mho_reach", "impedance", "Of the mho that supervises a reactance zone"),
    Setting(
        "polarizing_current",
        "choice",
        "Of the reactance line of a quad or reactance zone",
        "zero-sequence",
        ("zero-sequence", "negative-sequence"),
    ),
    Setting("non_homogeneity", "angle", "Turns the reactance line", 0, aliases=("non_homogen_ang",), signed=True),
    constant("zero_sequence_check", "switch", "Whether I0 must also point forwards against -V0", True),
)
_LOAD_BLOCK = Setting("load_block", "switch", "Whether [load_encroachment], if enabled, blocks it", True)
_CLOSING_SETTINGS = (
    Setting("swing_block", "switch", "Whether [68], if enabled, blocks it", True),
    Setting("fuse_block", "switch", "Whether [60], if enabled, blocks it", True),
    *CONTROL,
    security(3, "long enough to tell a fault from a breaker opening"),
)
_BLOCKS = {"load_block": "load_encroachment.operate", "swing_block": "68.operate", "fuse_block": "60.pickup"}
_QUAD_ONLY = ("right_blinder", "right_blinder_angle", "left_blinder", "left_blinder_angle", "non_homogeneity")


def zone_angle(wiring: Wiring, values: Values) -> float:
    if values["angle"] is not None:
        return float(values["angle"])
    if (line := wiring.table("line")["z1"]) is None:
        raise values.error('has no angle. Add angle = 80, or z1 = "12.6 ohm @ 80" under [line].')
    return math.degrees(cmath.phase(line))


def zero_sequence_ratio(wiring: Wiring, values: Values) -> complex:
    """Z0/Z1."""
    if values["k0"] is not None:
        if values["z0_z1"] is not None:
            raise values.error("has both z0_z1 and k0, which say the same thing. Remove one.")
        return complex(3 * values["k0"] + 1)
    if values["z0_z1"] is not None:
        return complex(values["z0_z1"])
    line = wiring.table("line")
    if line["z0"] is None or line["z1"] is None:
        raise values.error('needs Z0/Z1. Add z0_z1 = "3.1 @ -4", or both z1 and z0 under [line].')
    return complex(line["z0"] / line["z1"])


def characteristic(wiring: Wiring, values: Values, ground: bool) -> dict[str, Any]:
    """The fields of `Zone` that describe its shape."""
    angle, sense = zone_angle(wiring, values), -1 if values["direction"] == "reverse" else 1
    quadrilateral, directional = values["shape"] == "quad", values["direction"] != "non-directional"
    if directional == (values["reverse_reach"] is not None):
        raise values.error('needs both direction = "non-directional" and a reverse_reach, or neither.')
    if not values.given("shape") and (
        stray := [key for key in _QUAD_ONLY if key in values.entries and values.given(key)]
    ):
        raise values.error(f'has {stray[0]}, which a mho ignores. Add shape = "quad", or "mho" if you mean that.')
    fields = {
        "quadrilateral": quadrilateral,
        "directional": directional,
        "reach": sense * values["reach"] * unit_phasor(angle),
        "reverse_reach": -values.get("reverse_reach", 0) * unit_phasor(values.get("reverse_angle", angle)),
        "limit": unit_phasor(values["comparator_limit"]),
        "direction": sense * unit_phasor(values.get("directional_angle", angle)),
        "direction_limit": unit_phasor(values["directional_limit"]),
    }
    reactance = values["shape"] == "reactance"
    if ground and reactance != (values["mho_reach"] is not None):
        raise values.error('needs both shape = "reactance" and a mho_reach, or neither.')
    if reactance and (not directional or values["mho_reach"] < values["reach"]):
        raise values.error("is a reactance zone, so it must be directional, with a mho_reach of at least its reach.")
    fields["mho_reach"] = sense * values["mho_reach" if reactance else "reach"] * unit_phasor(angle)
    if quadrilateral:
        if (right := values["right_blinder"]) is None:
            raise values.error('is a quad with no resistive reach. Add right_blinder = "10 ohm".')
        right_angle = values.get("right_blinder_angle", max(angle, 60))
        left, left_angle = values.get("left_blinder", right), values.get("left_blinder_angle", right_angle)
        fields["right_blinder"] = sense * right * math.sin(math.radians(right_angle)) * unit_phasor(right_angle - 90)
        fields["left_blinder"] = sense * left * math.sin(math.radians(left_angle)) * unit_phasor(left_angle + 90)
    if ground:
        fields["compensation"] = zero_sequence_ratio(wiring, values) - 1
        flat_top = quadrilateral or reactance
        fields["tilt"] = sense * unit_phasor(90 + values["non_homogeneity"] if flat_top else angle)
        fields["tilt_by_negative"] = flat_top and values["polarizing_current"] == "negative-sequence"
        fields["checks_zero_sequence"] = values["zero_sequence_check"]
    return fields


def _reach_from_reactance(values: Values, _: Ratings) -> dict[str, Any]:
    reactance = values["reactance_reach"]
    if (reactance is None) == (values["reach"] is None):
        raise values.error("needs either reach or reactance_reach.")
    if reactance is None:
        return {}
    if values["shape"] != "quad" or values["angle"] is None:
        raise values.error('has reactance_reach, so it needs shape = "quad" and an angle of its own.')
    if reactance < 0 and values["direction"] != "reverse":
        raise values.error('has a negative reactance_reach. Add direction = "reverse", or remove the sign.')
    return {"reach": abs(reactance) / math.sin(math.radians(values["angle"]))}


def _mutual_coupling(wiring: Wiring, values: Values) -> dict[str, Any]:
    ratio, line = values["z0m_z1"], wiring.table("line")
    if ratio is None and line["z0m"] is not None:
        if line["z1"] is None:
            raise values.error("needs Z0M/Z1. Add z1 beside z0m under [line].")
        ratio = line["z0m"] / line["z1"]
    if not ratio:
        return {}
    turns = wiring.ratings("ct_parallel").ct.turns / wiring.ratings("ct").ct.turns
    return {"coupled": True, "parallel": wiring.phasors(("IP",)), "mutual": ratio / 3 * turns}


def zone_pickups(wiring: Wiring, number: int) -> Operand | None:
    """Set while the phase or ground zone of this number is picked up. None if neither is enabled."""
    return _pickups(wiring, [name for name in (f"21P{number}", f"21G{number}") if name in wiring.scope.names()])


def reverse_pickups(wiring: Wiring) -> Operand | None:
    for name in wiring.scope.names():
        if name.startswith(("21P", "21G")):
            wiring.scope.ensure(name)
    return _pickups(wiring, _reverse_zones(wiring))


def _reverse_zones(wiring: Wiring) -> list[str]:
    """Those built so far in this setting group."""
    return wiring.once("reverse zones", list)


def _pickups(wiring: Wiring, names: list[str]) -> Operand | None:
    return any_phase_of(wiring, [wiring.operand(f"{name}.pickup") for name in names]) if names else None


def _permit(wiring: Wiring, values: Values) -> Operand | None:
    enabled = wiring.scope.names()
    blocks = [name for key, name in _BLOCKS.items() if name.partition(".")[0] in enabled and values[key]]
    if not blocks:
        return None
    blocked = any_phase_of(wiring, [wiring.operand(name).part(0) for name in blocks])
    wiring.show(f"{values.name}.blocked", blocked)
    return none_of(wiring, [blocked])


def _build(wiring: Wiring, values: Values) -> None:
    loops, phases, ground = loops_of(wiring), wiring.phases, values.measures.is_ground
    if ground:
        wiring.require_wye()
    else:
        phases = tuple(phase_label(phase + phases[(index + 1) % 3]) for index, phase in enumerate(phases))
    if values["direction"] == "reverse":
        _reverse_zones(wiring).append(values.name)
    margins = cvt_margins(wiring, ground)
    # Links must lead somewhere, even those that are never read.
    coupling: dict[str, Any] = {"parallel": loops.currents}
    if ground:
        coupling |= _mutual_coupling(wiring, values)
    permit, heeds_margins = _permit(wiring, values), margins is not None and needs_margin(values)
    zone = wiring.assembly.decide(
        comparators.run_ground_zone if ground else comparators.run_phase_zone,
        comparators.Zone,
        stage=new_stage(wiring, values, phases, delay=values["delay"], permit=permit, hold=wiring.interrupting()),
        loops=loops,
        supervision=values["supervision"],
        cvt_margins=margins or loops.phase_levels,
        heeds_margins=heeds_margins,
        **coupling,
        **characteristic(wiring, values, ground),
    )
    restraints = (comparators.cvt_restraint(zone, ground),) if heeds_margins else ()
    checks = comparators.ground_checks if ground else comparators.phase_checks
    wiring.publish_detector(values, zone, checks_of=checks, restraints=restraints)
    if margins:
        wiring.show("distance.cvt_margin", margins, phases)
        wiring.show(f"{values.name}.cvt_filter", zone.slot("heeds_margins"))


_zone = partial(Function, family="distance", supervision=("supervision",), start_time="4 cycles")

PHASE_DISTANCE = _zone(
    "Phase distance zone",
    (_SHAPE, *_SETTINGS, _LOAD_BLOCK, *_CLOSING_SETTINGS),
    _build,
    role="phase",
    measures=Measurand("P", quantity="impedance"),
)
GROUND_DISTANCE = _zone(
    "Ground distance zone",
    (_GROUND_SHAPE, *_SETTINGS, *_GROUND_SETTINGS, replace(_LOAD_BLOCK, default=False), *_CLOSING_SETTINGS),
    _build,
    derive=_reach_from_reactance,
    role="ground",
    measures=Measurand("G", quantity="impedance"),
)
