"""What GE's PVD11 and PVD21 share: a tuned voltage unit, 87L, and a current unit, 87H, in series with the Thyrite."""

from firmware_models.high_impedance import CIRCUIT, STUDY, bus_relay
from relaysim.base.standing import assumed
from relaysim.elements.declaration import Element, Offer, fixed
from relaysim.elements.differential.varistor_current import VARISTOR_CURRENT

_THYRITE = assumed("from a study's fit of the PVD11's Thyrite, V = 400.25 I^0.2471 in RMS values")
_FACTOR = assumed("a study's fit of the PVD11's curve")

LACKS = (
    CIRCUIT,
    "the inductor and capacitor of 87L, whose values are not known",
    "its operate-time curves: the model keeps to the 20 to 30 ms that a study gives for such relays",
)
EXAMPLE = """
    ct = "2000/5"
    87Z = {pickup = "190 V"}
    87ZH = {pickup = "2 A"}
"""


def pvd_elements(ohms: int, volts: Offer, amperes: Offer, margin: Offer) -> tuple[Element, ...]:
    voltage_unit = {
        "pickup": {**volts, "aliases": ("pickup_voltage",)},
        "resistance": fixed(f"{ohms} ohm", STUDY),
        "stability_margin": margin,
        "stability_by_knee": fixed(True, _FACTOR),
        "varistor": fixed("1522 V", _THYRITE),
        "varistor_slope": fixed(4, _THYRITE),
    }
    return (
        *bus_relay("87L", voltage_unit, fixed("17 ms", assumed("for the armature to move"))),
        Element("87ZH", VARISTOR_CURRENT, "87H", {"pickup": {**amperes, "aliases": ("pickup_current",)}}),
    )
