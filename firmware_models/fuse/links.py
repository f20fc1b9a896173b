"""What type K and type T links share."""

from relaysim.base.standing import assumed
from relaysim.curves.fuse_links import Speed, link_curves
from relaysim.elements.declaration import Element, fixed, lacking
from relaysim.elements.fuse import fuse
from relaysim.elements.relay_tables import LINE, MEASUREMENT, SYSTEM
from relaysim.elements.trip import TRIP_OUTPUT
from relaysim.engine.model import Model

_TRIP = {
    "mode": {**lacking("per-phase"), "choices": ("per-phase",)},
    **dict.fromkeys(("equation", "seal_in_current", "three_pole"), lacking()),
    **dict.fromkeys(("seal_in", "three_pole_time"), lacking(0)),
}
_MEASUREMENT = {
    "low_pass": fixed("2400 Hz", assumed("high enough to leave the current as it is")),
    "mimic": lacking(False),
    "contact_delay": lacking(0),
}


def link_model(speed: Speed, pace: str) -> Model:
    return Model(
        id=f"fuse-{speed.lower()}",
        name=f"type {speed} fuse link",
        purpose=f"{pace} expulsion fuse link, 1 to 200 A",
        elements=(
            Element("system", SYSTEM, offers={"vt_connection": lacking("wye")}),
            Element("line", LINE),
            Element("trip", TRIP_OUTPUT, offers=_TRIP),
            Element("measurement", MEASUREMENT, offers=_MEASUREMENT),
            Element("fuse", fuse(speed)),
        ),
        curves=link_curves(speed),
        needs_ct=False,
        lacks=(
            "any one maker's curves: links of one type differ, most of all under 6 A",
            "the shoulder of 140 and 200 A links from 10 to 100 s, where one maker's need up to 40 % more current",
            "preloading, ambient temperature, and damage from earlier faults",
            "the arc and the wait for a current zero: times under two cycles are good to about half a cycle",
            "an interrupting rating",
        ),
        example="fuse = {rating = 25}",
    )
