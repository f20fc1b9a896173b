"""Proposals for the bundled studies."""

import pytest

import relaysim
from relaysim.jobs.check.run import in_scenarios
from relaysim.jobs.examples.run import example_folder
from relaysim.jobs.propose.draft import Draft
from relaysim.jobs.propose.run import work_out
from relaysim.network.study_file import load_study


def test_caracas_raises_boyaca_and_pedrera():
    path = example_folder("caracas") / "study.toml"
    draft = Draft(load_study(path), in_scenarios(path, ["existing"]))
    work_out(draft, [])
    volts = {each.device.split()[0]: each.new for each in draft.changes if (each.table, each.key) == ("87Z", "pickup")}
    assert volts["Boyaca"] == "350 V"
    assert 231 <= float(volts["Pedrera"].removesuffix(" V")) <= 300


def test_huaylas_keeps_only_conflicts_that_it_explains(tmp_path):
    """In one scenario, to be quick. The benchmarks take all of them, and Yanacocha."""
    relaysim.copy_example("huaylas", tmp_path / "old")
    path = tmp_path / "old" / "study.toml"
    own = '\n[check]\nscenarios = ["dry_max"]\n[propose]\nsweep_cases = 0\n'
    path.write_text(path.read_text("utf-8") + own, "utf-8")
    result = relaysim.propose(path, tmp_path / "new")
    old, new = result.outcomes
    assert all(each.reason for each in result.conflicts)
    assert len(result.conflicts) < len(result.before.findings) / 3
    serious = {each.rule for each in result.conflicts if each.severity != "low"}
    assert not {"pickup-below-load", "zone-overreach", "setting-range"} & serious
    assert new.security > old.security
    assert new.dependability == pytest.approx(1)
