"""Where stored settings files may give a key twice: the last value holds, and a warning names the other."""

import pytest

from tests.support import settings_for

TOC = {"curve": "IEC Curve B", "pickup": 1, "dial": 1}


def loaded(tables):
    return settings_for("ge-d60", {"51P": TOC, "50P1": {"pickup": 5}} | tables)


def dropped(settings):
    assert len(settings.warnings) == len(settings.problems)
    return [(each.place.table, each.key, each.value) for each in settings.problems if each.kind == "given twice"]


@pytest.mark.parametrize("last", [True, False])
def test_enabled(last):
    settings = loaded({"51P": TOC | {"enabled": not last, "Enabled": last}})
    assert ("51P" in settings.tables) == last
    assert dropped(settings) == [("[51P]", "enabled", not last)]


def test_channels():
    settings = loaded({"channels": {"ia": "X", "IA": "Y", "Values": "primary", "values": "secondary"}})
    assert (settings.channels, settings.record_side) == ({"IA": "Y"}, "secondary")
    assert dropped(settings) == [("[channels]", "ia", "X"), ("[channels]", "Values", "primary")]
    assert settings.warnings[0] == (
        'settings: [channels] ia = "X" is not used, because it is given again as "IA". Remove one.'
    )


def test_curves():
    curves = {"own": {"points": [[2, 9], [10, 9]], "Points": [[2, 4], [10, 1]]}}
    settings = loaded({"curves": curves, "51P": TOC | {"curve": "own"}})
    assert settings.tables["51P"].set_time(2) == pytest.approx(4)
    assert dropped(settings) == [("[curves.own]", "points", [[2, 9], [10, 9]])]


@pytest.mark.parametrize(
    ("first", "table"),
    [
        ("51P", {"51P": "OLD", "51p.operate": "NEW"}),
        ("PHASE TOC1", {"PHASE TOC1": "OLD", "51P": "NEW"}),
        ("51P.operate", {"51P.operate": "OLD", "51P": {"operate": "NEW"}}),
    ],
)
def test_recorded(first, table):
    settings = loaded({"recorded": table})
    assert settings.recorded == {"51P.operate": "NEW"}
    assert dropped(settings) == [("[recorded]", first, "OLD")]


def test_a_group():
    settings = loaded({"group2": {"when": "true", "51P": {"dial": 2}, "PHASE TOC1": {"multiplier": 3}}})
    assert settings.groups[2].tables["51P"]["dial"] == 3
    assert dropped(settings) == [("[group2]", "51P.dial", 2)]


def test_a_key_that_a_group_leaves_alone_is_warned_of_once():
    settings = loaded({"50P1": {"pickup": 5, "enabled": 0, "ENABLED": 1}, "group2": {"when": "true"}})
    assert dropped(settings) == [("[50P1]", "enabled", 0)]
