"""GE PVD11 high-impedance bus differential relay."""

from firmware_models.ge.pvd import EXAMPLE, LACKS, pvd_elements
from relaysim.base.standing import published
from relaysim.elements.declaration import fixed, span
from relaysim.engine.model import Model

_TYPES = published("GE's figures, as a bus protection study quotes them: all its types together")

MODEL = Model(
    id="ge-pvd11",
    name="GE PVD11",
    purpose="High-impedance bus differential relay",
    elements=pvd_elements(2600, span(75, 400, None, "V", _TYPES), span(2, 100, None, "A", _TYPES), fixed(2, _TYPES)),
    curves=(),
    lacks=LACKS,
    example=EXAMPLE,
)
