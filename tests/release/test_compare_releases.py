"""The comparison of two releases' output finds what differs, and only that."""

import pytest

from scripts.compare_releases import differences, page_text


@pytest.mark.parametrize(
    ("old", "new", "found"),
    [
        ({"a": [1.0]}, {"a": [1.0 + 1e-11]}, []),
        (["t,0.30000000000000004"], ["t,0.3"], []),
        ({"a": [1.0]}, {"a": [1.00000001]}, [".a[0]: 1.0 -> 1.00000001"]),
        ({"a": 1}, {"a": True}, [".a: 1 -> True"]),
        ({"a": None}, {"b": None}, [".a: removed", ".b: added"]),
        ([1, 2], [1], [": 2 items -> 1"]),
        (["same", "at 0.12 s"], ["same", "at 0.13 s"], [" line 2: - at 0.12 s", " line 2: + at 0.13 s"]),
    ],
)
def test_differences(old, new, found):
    assert list(differences(old, new)) == found


def test_a_page_is_read_without_its_pictures():
    page = "<style>p {}</style><h1>A &amp; B</h1>\n<svg><text>axis</text></svg>\n<tr><td>1</td><td>2</td></tr>"
    assert page_text(page) == "A & B\n1 | 2 |"
