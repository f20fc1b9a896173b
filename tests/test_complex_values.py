"""A value with an angle is held to the same sides and the same marks as one without."""

import cmath
import math

import pytest

from relaysim import StudyError
from relaysim.base.errors import Place, QuantityError
from relaysim.base.rows import read_row
from relaysim.base.units import Ratings, Ratio, parse_complex
from relaysim.network.components import Source
from relaysim.network.secondary import CurrentTransformer, Zone

PLACE = Place("study", StudyError)
RATINGS = Ratings(60, Ratio(600, 5), Ratio(115000, 115))
FORMS = ["10 ohm {} @ 80", "10 @ 80 {}", "10 ohm ∠ 80 deg {}", "1+j9 ohm {}", "(1+9j) ohms {}", "j9 ohm {}"]
SOURCE, CT = {"id": "G", "bus": "S", "z1": "1+j9"}, {"id": "C", "ratio": "600/5"}
ZONE = {"id": "Z", "terminals": ["A@S", "B@S"], "ct": "C"}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("kind", "row", "key", "own", "others"),
    [
        (Source, SOURCE, "z1", "primary", ("secondary", "SEC", "secundarios")),
        (Source, SOURCE, "neutral", "primary", ("secondary",)),
        (CurrentTransformer, CT, "burden", "secondary", ("primary", "pri", "primario")),
        (Zone, ZONE, "leads", "secondary", ("primary",)),
    ],
)
def test_a_study_takes_ohms_only_on_the_side_of_the_key(form, kind, row, key, own, others):
    assert read_row(kind, row | {key: form.format(own)}, PLACE) == read_row(kind, row | {key: form.format("")}, PLACE)
    for other in others:
        with pytest.raises(StudyError, match=f"but this key takes {own} ohms"):
            read_row(kind, row | {key: form.format(other)}, PLACE)


@pytest.mark.parametrize(
    "written", ["1.200 A primary @ 0", "1.200 A @ 0 primary", "-1.200+j5 A primary", "5-j1.200 A pri"]
)
def test_a_thousands_point_in_primary_amperes_is_refused(written):
    with pytest.raises(QuantityError, match=r"1\.200 may be 1\.2 or 1200"):
        parse_complex(written, "current", RATINGS)


@pytest.mark.parametrize(
    ("written", "dimension", "size"),
    [
        ("1.200 A @ 30", "current", 1.2),
        ("1.200 kA @ 30", "current", 10),
        ("1.200 ohm primary @ 30", "impedance", 0.144),
    ],
)
def test_three_decimals_stay_decimals_where_values_are_small(written, dimension, size):
    assert parse_complex(written, dimension, RATINGS) == pytest.approx(cmath.rect(size, math.radians(30)))
