"""A new job is a folder of its own. Nothing else has to know of it."""

import json
import sys

import pytest

import relaysim
import relaysim.jobs

COMMAND = """
from relaysim.cli.console import deliver
from relaysim.cli.options import Json, Report, StudyPath
from relaysim.network.study_file import as_study
from relaysim.reports.document import Document


class BusCount:
    def __init__(self, path):
        self.study = as_study(path)

    def to_dict(self):
        return {"format": 1, "buses": len(self.study.buses), "warnings": ["Only counted."]}

    def lines(self):
        return [f"{len(self.study.buses)} buses"]

    def document(self, name):
        return Document("Buses", self.lines()[0], False, [], [], [], "")

    def input_files(self):
        return self.study.files


def count(path: StudyPath, report: Report = None, as_json: Json = False):
    deliver(BusCount(path), as_json, report=report, failed=True)


COMMANDS = {"count": count}
"""


@pytest.fixture
def new_job(tmp_path, monkeypatch):
    folder = tmp_path / "more-jobs" / "counting"
    folder.mkdir(parents=True)
    (folder / "__init__.py").touch()
    (folder / "command.py").write_text(COMMAND)
    monkeypatch.setattr(relaysim.jobs, "__path__", [*relaysim.jobs.__path__, str(folder.parent)])
    relaysim.copy_example("feeder-fault", tmp_path)
    yield
    for name in ("relaysim.jobs.counting.command", "relaysim.jobs.counting"):
        sys.modules.pop(name, None)


def test_its_command_prints_saves_and_sets_the_status(new_job, run_command, tmp_path):
    assert run_command("count", "study.toml", "--report", "count.html") == (
        1,
        "2 buses\nWrote count.html\n",
        "warning: Only counted.\n",
    )
    assert "2 buses" in (tmp_path / "count.html").read_text("utf-8")
    assert json.loads(run_command("count", "study.toml", "--json")[1])["buses"] == 2


def test_write_report_takes_its_result(new_job, tmp_path):
    from relaysim.jobs.counting.command import BusCount

    assert relaysim.write_report(BusCount(tmp_path / "study.toml"), tmp_path / "count.html") == []
    assert "2 buses" in (tmp_path / "count.html").read_text("utf-8")
