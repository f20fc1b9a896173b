import pytest

import relaysim
from relaysim.jobs.examples.run import example_folder
from tests.support import first


def acts(result, element):
    if first(result, element, "operate") is not None:
        return "operates"
    return "quiet" if first(result, element) is None else "picks up"


@pytest.mark.parametrize(
    "name", ["line-end-fault", "feeder-fault", "transformer-fault", "abb-feeder-fault", "bus-fault"]
)
def test_each_margin_is_confirmed_by_a_replay_either_side_of_it(name):
    folder = example_folder(name)
    result = relaysim.replay(folder / "fault.cfg", folder / "settings.toml", signals=False)
    margins = [margin for margin in relaysim.find_margins(result) if margin.limit is not None]
    assert margins
    for margin in margins:
        step = (margin.limit * 0.003 + 1e-4) * (1 if margin.side == "above" else -1)
        near, beyond = (
            relaysim.replay(
                result.record,
                relaysim.load_settings(
                    result.settings,
                    {"limits": "warn", f"{margin.element}.{margin.key}": f"{max(value, 0)} {margin.unit}"},
                ),
                signals=False,
            )
            for value in (margin.limit - step, margin.limit + step)
        )
        assert acts(beyond, margin.element) == margin.beyond != acts(near, margin.element), margin
        assert (acts(near, margin.element) == "operates") == (acts(result, margin.element) == "operates"), margin


def test_limits_agree_with_the_fault_itself():
    folder = example_folder("line-end-fault")
    margins = relaysim.find_margins(relaysim.replay(folder / "fault.cfg", folder / "settings.toml"))
    by_name = {f"{margin.element}.{margin.key}": margin for margin in margins}
    # The fault is at 92 % of a 4 ohm line, and lasts 0.363 s.
    assert (by_name["21P1.reach"].limit, by_name["21P1.reach"].tripped_by) == (pytest.approx(3.68, rel=0.01), ["21P1"])
    assert (by_name["21P2.reach"].side, by_name["21P2.reach"].limit) == ("below", pytest.approx(3.68, rel=0.01))
    assert (by_name["21P2.delay"].limit, by_name["21P2.delay"].trip_time) == (pytest.approx(0.35, abs=0.015), None)
    assert by_name["21G1.reach"].limit is None
