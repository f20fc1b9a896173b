"""A relay with every element and every curve, and no maker's limits."""

from firmware_models.generic.control import CONTROL_ELEMENTS
from firmware_models.generic.differential import DIFFERENTIAL_ELEMENTS
from firmware_models.generic.feeder import FEEDER_ELEMENTS
from firmware_models.generic.line import LINE_ELEMENTS
from firmware_models.generic.offers import unlimited
from relaysim.base.standing import assumed
from relaysim.curves.catalog import ALL_CURVES
from relaysim.curves.older_relays import CO_DISCS, DIGITRIP, GE_DFP, GE_MDP
from relaysim.curves.reclosers import RECLOSER_CURVES
from relaysim.elements.relay_tables import LINE, MEASUREMENT, SYSTEM
from relaysim.elements.trip import TRIP_OUTPUT
from relaysim.engine.model import Model

MODEL = Model(
    id="generic",
    name="generic relay",
    purpose="Every element and curve, with no maker's limits",
    elements=(
        unlimited("system", SYSTEM),
        unlimited("line", LINE),
        unlimited("measurement", MEASUREMENT),
        unlimited("trip", TRIP_OUTPUT),
        *LINE_ELEMENTS,
        *DIFFERENTIAL_ELEMENTS,
        *FEEDER_ELEMENTS,
        *CONTROL_ELEMENTS,
    ),
    groups=(8, assumed()),
    curves=(*ALL_CURVES, *GE_DFP, *GE_MDP, *CO_DISCS, *DIGITRIP, *RECLOSER_CURVES),
    example="""
        ct = "600/5"
        50P1 = {pickup = "6000 A primary"}
        51P = {pickup = "480 A primary", curve = "IEC Very Inverse", dial = 0.2}
        51N = {pickup = "120 A primary", curve = "IEC Very Inverse", dial = 0.3}
    """,
)
