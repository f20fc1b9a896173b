"""GE PVD21 high-impedance bus differential relay."""

from firmware_models.ge.pvd import EXAMPLE, LACKS, pvd_elements
from firmware_models.high_impedance import STUDY
from relaysim.base.standing import assumed
from relaysim.elements.declaration import fixed, span
from relaysim.engine.model import Model

MODEL = Model(
    id="ge-pvd21",
    name="GE PVD21",
    purpose="High-impedance bus differential relay",
    elements=pvd_elements(
        1700, span(75, 550, None, "V", STUDY), span(2, 50, None, "A", assumed("as the PVD11")), fixed(1.6, STUDY)
    ),
    curves=(),
    lacks=(*LACKS, "its own Thyrite, for which the PVD11's stands in, and the second stack of types C and D"),
    example=EXAMPLE,
)
