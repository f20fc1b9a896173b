"""What a folder's replay sends to a worker."""

import json
import pickle
import shutil

import relaysim
from relaysim.jobs.examples.run import example_folder
from relaysim.jobs.replay import cluster
from relaysim.jobs.replay.batch import ReplayJob

FOLDER = example_folder("line-fault")


def test_a_worker_needs_no_file_and_has_the_settings_problems(tmp_path, monkeypatch):
    relaysim.copy_example("line-fault", tmp_path / "case")
    path = tmp_path / "case" / "fault.cfg"
    settings = relaysim.load_settings(FOLDER / "settings.toml", {"limits": "warn", "21G1.reach": "900 ohm"})
    relays, record = pickle.loads(pickle.dumps(({"": cluster._packed_relay(settings)}, cluster._packed_record(path))))
    shutil.rmtree(path.parent)
    replay, given = relaysim.replay, []
    monkeypatch.setattr(
        relaysim, "replay", lambda record, own, **more: given.append(own) or replay(record, own, **more)
    )

    answer = cluster._replay(ReplayJob({}, as_json=True), relays, record)
    assert json.loads(answer.printed)["path"] == str(path)
    assert [problem.place.file for problem in given[0].problems] == ["settings.toml"]
    assert given[0].problems == settings.problems
