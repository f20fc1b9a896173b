"""What the elements that control a breaker share: its position, and lists of other elements."""

import re

from relaysim.base.errors import suggestion
from relaysim.elements.declaration import Setting, constant
from relaysim.elements.logic.equations import condition
from relaysim.elements.logic.gates import Operand
from relaysim.elements.thresholds import exceeds
from relaysim.elements.values import Values
from relaysim.elements.wiring import Wiring

BREAKER_SETTINGS = (
    Setting("breaker_closed", "logic", "True while the breaker is closed; by default, while current flows", None),
    constant("open_current", "current", "Without breaker_closed, a pole that carries less is open", "0.03 pu"),
)


def closed_poles(wiring: Wiring, values: Values) -> Operand:
    if values["breaker_closed"] is not None:
        return condition(wiring, values, "breaker_closed")
    return exceeds(wiring, wiring.magnitudes(wiring.three("I")), values["open_current"])


def listed_elements(wiring: Wiring, values: Values, key: str) -> list[str]:
    """The enabled elements in a list such as "50P1, 50N1". A default may also name some that are not enabled."""
    names = []
    for written in filter(None, (word.strip() for word in re.split("[,;]", values.get(key, "")))):
        name, known = wiring.scope.resolve(written), wiring.scope.names()
        if name is None and values.given(key):
            raise values.error(
                f'{key} names "{written}", which is not an enabled element.{suggestion(written, known)} '
                "Put commas between the names."
            )
        if name is not None and (name == values.name or "block" not in wiring.table(name).entries):
            raise values.error(f'{key} names "{written}", which is not a protection element.')
        if name:
            names.append(name)
    return names
