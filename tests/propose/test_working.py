"""What the calculation sheet prints must be what is calculated."""

import math
import re

import pytest

from relaysim.jobs.propose.formulas import differential, distance, high_impedance, overcurrent, plant
from relaysim.jobs.propose.working import Formula

FORMULAS = {
    name: each
    for module in (differential, distance, high_impedance, overcurrent, plant)
    for name, each in vars(module).items()
    if isinstance(each, Formula)
}
SPELLINGS = {"×": "*", "−": "-", "²": "**2", "^": "**", "√3": "3**.5", "√2": "2**.5", "√": "sqrt", "π": "pi"}
SPELLINGS |= {"°": "*pi/180", "j ": "1j*", " y": "*y"}


@pytest.mark.parametrize("name", FORMULAS)
def test_the_printed_numbers_give_the_printed_result(name):
    formula = FORMULAS[name]
    given = (1.7, 0.6, 0.4, 1.3, 0.8)[: len(formula.names)]
    text, _, where = formula.shown("", given, formula(*given)).numbers.partition(", y = ")
    for sign, python in SPELLINGS.items():
        text = text.replace(sign, python)
    names = vars(math) | {"y": eval(where or "0")}
    assert eval(re.sub(r"\|(.*)\|", r"abs(\1)", text), names) == pytest.approx(formula(*given))
