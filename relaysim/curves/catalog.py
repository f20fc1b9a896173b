"""The constants of every built-in curve, in the order of each equation's arguments, with where they were read."""

from typing import Any

from relaysim.base.standing import assumed, published
from relaysim.curves.curve import Curve, Equation
from relaysim.curves.equations import (
    abb,
    abb_reset,
    co,
    definite,
    disc_reset,
    five,
    i2t,
    i2t_reset,
    power,
    rd,
    ri,
)

L90 = published("GE L90 manual")
M60 = published("GE M60 manual, same platform")
D30 = published("GE D30 manual, same platform")
SR745 = published("GE 745 manual, a sibling")
SR750 = published("GE 750 manual")
SR760 = published("GE 760 manual")
PCD = published("ABB's curve sheet for the PCD, a sibling")
RELION = published("ABB 620 series manual, a later relay")
SEL421 = published("SEL-421 manual")
SEL387 = published("SEL-387E manual")
P546 = published("MiCOM P546 manual, a sibling")
P153 = published("MiCOM P153 manual, a sibling")
GR200 = published("as quoted in the Toshiba GR200 manual")
UNCONFIRMED = assumed("in common use, not checked against the maker's document")
STUDY = assumed("as printed in a coordination study of these relays; ABB's own table gives none")
EXPONENT = assumed("the constant is in GE's manuals; the exponent 2 is not confirmed")

# Curves with the same constants answer to each other's names, so that settings carry over between makers.
_SAME_CURVE = {
    (0.14, 0, 0.02): ("IEC Curve A", "IEC A", "IEC Normal Inverse", "IEC Standard Inverse", "IEC NI", "IEC SI", "C1"),
    (13.5, 0, 1): ("IEC Curve B", "IEC B", "IEC Very Inverse", "IEC VI", "C2"),
    (80, 0, 2): ("IEC Curve C", "IEC C", "IEC Extremely Inverse", "IEC EI", "C3"),
    (120, 0, 1): ("IEC Long Time Inverse", "UK Long Time Inverse", "IEC LTI", "C4"),
    (0.05, 0, 0.04): ("IEC Short Inverse", "IEC Short Time Inverse", "C5"),
    (0.0515, 0.114, 0.02): ("IEEE Moderately Inverse", "IEEE Mod Inv", "IEEE MI"),
    (19.61, 0.491, 2): ("IEEE Very Inverse", "IEEE Very Inv", "IEEE VI"),
    (28.2, 0.1217, 2): ("IEEE Extremely Inverse", "IEEE Ext Inv", "IEEE EI"),
}


def _family(family: str, *rows: tuple[Any, ...]) -> tuple[Curve, ...]:
    """Each row is a name, the operate equation and perhaps the reset equation."""
    curves = []
    for name, operate, *reset in rows:
        aliases = _SAME_CURVE.get(operate[1], ()) if operate[0] is power else ()
        short = (name.partition(" (")[0], name.removeprefix("IEC " if family == "ABB REF543" else "ANSI "))
        curves.append(Curve(family, name, Equation(*operate), Equation(*reset[0]) if reset else None, aliases + short))
    return tuple(curves)


# One curve a line reads like the makers' tables.
# fmt: off
GE_UR = _family(
    "GE UR",
    ("IEEE Extremely Inverse", (power, (28.2, 0.1217, 2), L90), (disc_reset, (29.1, 2), L90)),
    ("IEEE Very Inverse", (power, (19.61, 0.491, 2), L90), (disc_reset, (21.6, 2), L90)),
    ("IEEE Moderately Inverse", (power, (0.0515, 0.114, 0.02), L90), (disc_reset, (4.85, 2), L90)),
    ("IEC Curve A", (power, (0.14, 0, 0.02), M60), (disc_reset, (9.7, 2), EXPONENT)),
    ("IEC Curve B", (power, (13.5, 0, 1), M60), (disc_reset, (43.2, 2), EXPONENT)),
    ("IEC Curve C", (power, (80, 0, 2), M60), (disc_reset, (58.2, 2), EXPONENT)),
    ("IEC Short Inverse", (power, (0.05, 0, 0.04), SR745), (disc_reset, (0.5, 2), UNCONFIRMED)),
    ("IAC Extremely Inverse", (five, (0.004, 0.6379, 0.62, 1.7872, 0.2461), D30), (disc_reset, (6.008, 2), EXPONENT)),
    ("IAC Very Inverse", (five, (0.09, 0.7955, 0.1, -1.2885, 7.9586), D30), (disc_reset, (4.678, 2), EXPONENT)),
    ("IAC Inverse", (five, (0.2078, 0.863, 0.8, -0.418, 0.1947), D30), (disc_reset, (0.99, 2), EXPONENT)),
    ("IAC Short Inverse", (five, (0.0428, 0.0609, 0.62, -0.001, 0.0221), D30), (disc_reset, (0.222, 2), EXPONENT)),
    ("I2t", (i2t, (100,), M60), (i2t_reset, (100,), M60)),
    ("Definite Time", (definite, (1,), M60), (definite, (1,), M60)),
)
GE_SR750 = _family(
    "GE SR750/760",
    ("ANSI Extremely Inverse", (five, (0.0399, 0.2294, 0.5, 3.0094, 0.7222), SR750), (definite, (5,), SR760)),
    ("ANSI Very Inverse", (five, (0.0615, 0.7989, 0.34, -0.284, 4.0505), SR750), (definite, (5,), SR760)),
    ("ANSI Normally Inverse", (five, (0.0274, 2.2614, 0.3, -4.1899, 9.1272), SR750), (definite, (5,), SR760)),
    ("ANSI Moderately Inverse", (five, (0.1735, 0.6791, 0.8, -0.08, 0.1271), SR750), (definite, (5,), SR760)),
    ("IEC Curve A", (power, (0.14, 0, 0.02), SR745), (definite, (8,), SR760)),
    ("IEC Curve B", (power, (13.5, 0, 1), SR745), (definite, (8,), SR760)),
    ("IEC Curve C", (power, (80, 0, 2), SR745), (definite, (8,), SR760)),
    ("IEC Short Inverse", (power, (0.05, 0, 0.04), SR745), (definite, (8,), SR760)),
    ("IAC Extremely Inverse", (five, (0.004, 0.6379, 0.62, 1.7872, 0.2461), SR745), (definite, (5,), SR760)),
    ("IAC Very Inverse", (five, (0.09, 0.7955, 0.1, -1.2885, 7.9586), SR745), (definite, (5,), SR760)),
    ("IAC Inverse", (five, (0.2078, 0.863, 0.8, -0.418, 0.1947), SR745), (definite, (5,), SR760)),
    ("IAC Short Inverse", (five, (0.0428, 0.0609, 0.62, -0.001, 0.0221), SR745), (definite, (5,), SR760)),
    ("Definite Time", (definite, (0.1,), SR760), (definite, (5,), SR760)),
)
ABB_2000R = _family(
    "ABB 2000R/PCD",
    ("ANSI Extremely Inverse", (abb, (6.407, 0.025, 1, 2), PCD), (abb_reset, (3, 0.998), PCD)),
    ("ANSI Very Inverse", (abb, (2.855, 0.0712, 1, 2), PCD), (abb_reset, (1.346, 0.998), PCD)),
    ("ANSI Inverse", (abb, (0.0086, 0.0185, 1, 0.02), PCD), (abb_reset, (0.46, 0.998), PCD)),
    ("ANSI Short Time Inverse", (abb, (0.00172, 0.0037, 1, 0.02), PCD), (abb_reset, (0.092, 0.998), PCD)),
    ("ANSI Short Time Extremely Inverse", (abb, (1.281, 0.005, 1, 2), PCD), (abb_reset, (0.6, 0.998), PCD)),
    ("ANSI Long Time Extremely Inverse", (abb, (64.07, 0.25, 1, 2), PCD), (abb_reset, (30, 0.998), PCD)),
    ("ANSI Long Time Very Inverse", (abb, (28.55, 0.712, 1, 2), PCD), (abb_reset, (13.46, 0.998), PCD)),
    ("ANSI Long Time Inverse", (abb, (0.086, 0.185, 1, 0.02), PCD), (abb_reset, (4.6, 0.998), PCD)),
    ("Recloser Curve 8", (abb, (4.211, 0.013, 0.35, 1.8), UNCONFIRMED), (abb_reset, (3.29, 1.5), UNCONFIRMED)),
    ("IEC Normal Inverse", (power, (0.14, 0, 0.02), UNCONFIRMED)),
    ("IEC Very Inverse", (power, (13.5, 0, 1), UNCONFIRMED)),
    ("IEC Extremely Inverse", (power, (80, 0, 2), UNCONFIRMED)),
    ("IEC Long Time Inverse", (power, (120, 0, 1), UNCONFIRMED)),
    ("Inverse Instantaneous", (abb, (0.046855, 0.023457, 1, 2), STUDY)),
    ("Definite Time", (definite, (1,), UNCONFIRMED)),
)
ABB_REF543 = _family(
    "ABB REF543",
    ("IEC Normal Inverse", (power, (0.14, 0, 0.02), UNCONFIRMED)),
    ("IEC Very Inverse", (power, (13.5, 0, 1), UNCONFIRMED)),
    ("IEC Extremely Inverse", (power, (80, 0, 2), UNCONFIRMED)),
    ("IEC Long Time Inverse", (power, (120, 0, 1), UNCONFIRMED)),
    ("RI", (ri, (0.339, 0.236), RELION)),
    ("RD", (rd, (5.8, 1.35), RELION)),
)
SEL = _family(
    "SEL",
    ("U1", (power, (0.0104, 0.0226, 0.02), SEL421), (disc_reset, (1.08, 2), SEL421)),
    ("U2", (power, (5.95, 0.18, 2), SEL421), (disc_reset, (5.95, 2), SEL421)),
    ("U3", (power, (3.88, 0.0963, 2), SEL421), (disc_reset, (3.88, 2), SEL421)),
    ("U4 (SEL-387 generation)", (power, (5.67, 0.0352, 2), SEL387), (disc_reset, (5.67, 2), SEL387)),
    ("U4 (SEL-400 series)", (power, (5.64, 0.02434, 2), SEL421), (disc_reset, (5.64, 2), SEL421)),
    ("U5", (power, (0.00342, 0.00262, 0.02), SEL421), (disc_reset, (0.323, 2), SEL421)),
    ("C1", (power, (0.14, 0, 0.02), SEL421), (disc_reset, (13.5, 2), SEL421)),
    ("C2", (power, (13.5, 0, 1), SEL421), (disc_reset, (47.3, 2), SEL421)),
    ("C3", (power, (80, 0, 2), SEL421), (disc_reset, (80, 2), SEL421)),
    ("C4", (power, (120, 0, 1), SEL421), (disc_reset, (120, 1), SEL421)),
    ("C5", (power, (0.05, 0, 0.04), SEL421), (disc_reset, (4.85, 2), SEL421)),
)
MICOM = _family(
    "MiCOM",
    ("IEC Standard Inverse", (power, (0.14, 0, 0.02), P546)),
    ("IEC Very Inverse", (power, (13.5, 0, 1), P546)),
    ("IEC Extremely Inverse", (power, (80, 0, 2), P546)),
    ("UK Long Time Inverse", (power, (120, 0, 1), P546)),
    ("IEEE Extremely Inverse", (power, (28.2, 0.1217, 2), P546), (disc_reset, (29.1, 2), UNCONFIRMED)),
    ("IEEE Very Inverse", (power, (19.61, 0.491, 2), P546), (disc_reset, (21.6, 2), UNCONFIRMED)),
    ("IEEE Moderately Inverse", (power, (0.0515, 0.114, 0.02), P546), (disc_reset, (4.85, 2), UNCONFIRMED)),
    ("US Inverse (CO8)", (power, (5.95, 0.18, 2), P546), (disc_reset, (5.95, 2), UNCONFIRMED)),
    ("US Short Time Inverse (CO2)", (power, (0.16758, 0.11858, 0.02), P546), (disc_reset, (2.261, 2), UNCONFIRMED)),
    ("US Short Time Inverse (CO2), other scaling", (power, (0.02394, 0.01694, 0.02), P153)),
)
IEC = _family(
    "IEC 60255-151",
    ("A Normal Inverse", (power, (0.14, 0, 0.02), GR200)),
    ("B Very Inverse", (power, (13.5, 0, 1), GR200)),
    ("C Extremely Inverse", (power, (80, 0, 2), GR200)),
)
IEEE = _family(
    "IEC 60255-151 / IEEE C37.112",
    ("F IEEE Extremely Inverse", (power, (28.2, 0.1217, 2), GR200), (disc_reset, (29.1, 2), L90)),
    ("E IEEE Very Inverse", (power, (19.61, 0.491, 2), GR200), (disc_reset, (21.6, 2), L90)),
    ("D IEEE Moderately Inverse", (power, (0.0515, 0.114, 0.02), GR200), (disc_reset, (4.85, 2), L90)),
)
WESTINGHOUSE = _family(
    "Westinghouse CO (MCO fit)",
    ("CO-2", (co, (111.99, 735, 0.675, 501, 1), UNCONFIRMED)),
    ("CO-5", (co, (8196.67, 13768.94, 1.13, 22705, 1), UNCONFIRMED)),
    ("CO-6", (co, (784.52, 671.01, 1.19, 1475, 1), UNCONFIRMED)),
    ("CO-7", (co, (524.84, 3120.56, 0.8, 2491, 1), UNCONFIRMED)),
    ("CO-8", (co, (477.84, 4122.08, 1.27, 9200, 1), UNCONFIRMED)),
    ("CO-9", (co, (310.01, 2756.06, 1.35, 9342, 1), UNCONFIRMED)),
    ("CO-11", (co, (110, 17640, 0.5, 8875, 2), UNCONFIRMED)),
)
# fmt: on

ALL_CURVES = GE_UR + GE_SR750 + ABB_2000R + ABB_REF543 + SEL + MICOM + IEC + IEEE + WESTINGHOUSE
