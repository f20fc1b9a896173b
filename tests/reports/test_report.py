import hashlib
import html
import re
import shlex
import subprocess
import sys
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest

import relaysim
from relaysim.jobs.outputs import write_report
from relaysim.records.record import AnalogChannel, Record, StatusChannel
from relaysim.reports.plots.style import PHASE_COLOURS
from relaysim.reports.windows import show_plots
from tests.support import balanced, record_of, settings_for

HOSTILE = "_<script>$^$&"
UNASSIGNED = "\U0003fff0"  # so no font has it


def page_of(subject, folder):
    assert write_report(subject, folder / "report.html") == []
    return (folder / "report.html").read_text("utf-8")


def odd_record(name):
    time = np.arange(200) / 1000
    status = (StatusChannel(name, time > 0.1),)
    return Record(time, (AnalogChannel(name, "$x^$", np.sin(300 * time)),), status, station=name, header=name)


def test_the_page_runs_from_the_verdict_to_a_command_that_makes_it_again(case, tmp_path):
    known = case("feeder-fault")
    result = relaysim.replay(known.record, relaysim.load_settings(known.settings.path, {"51P.dial": 0.1}))
    page = html.unescape(page_of(result, tmp_path))
    parts = ["<h1>TRIP at", result.explanations[0].text, "Whole record", "contact closed", "Time-current curves"]
    parts += ["ct = 600/5", "dial = 0.1", "<h2>Channel match", result.assumptions[0].meaning, "<h2>To reproduce"]
    places = [page.index(part) for part in parts]
    assert places == sorted(places)
    for file in (*known.record.files, known.settings.path):
        assert hashlib.sha256(file.read_bytes()).hexdigest() in page
    command = shlex.split(re.search(r">(relaysim replay [^<]*)", page)[1])
    assert " ".join(command[2:]) == "fault.cfg --settings settings.toml --set 51P.dial=0.1 --report report.html"
    ids = re.findall(r' id="([^"]*)"', page)
    assert len(ids) == len(set(ids))


def test_ten_seconds_are_under_3_mb_and_keep_a_spike(tmp_path):
    time, noise = np.arange(38400) / 3840, np.random.default_rng(4)
    waves = balanced("I", time, np.where(time > 1, 8, 1)) | balanced("V", time, 66)
    waves = {name: wave + noise.normal(0, 0.3, len(time)) for name, wave in waves.items()}
    waves["IA"][30001] = 150
    tables = {"21P1": {"reach": 9, "angle": 30}, "51P": {"pickup": 5, "curve": "IEC Curve A", "dial": 1}}
    result = relaysim.replay(record_of(waves, 3840), settings_for("generic", tables))
    page = page_of(result, tmp_path)
    assert len(page.encode()) < 3e6
    drawn = re.search(rf'<path d="([^"]*)"[^>]*stroke: {PHASE_COLOURS["A"]}', page)[1]
    across, down = np.array(re.findall(r"[ML] (\S+) (\S+)", drawn), float).T
    sampled, load = result.samples["IA"], across < across[0] + 0.09 * np.ptp(across)
    assert sampled.max() > 40
    assert (across[down.argmin()] - across[0]) / np.ptp(across) == pytest.approx(30001 / 38400, abs=1e-3)
    assert np.ptp(down) / np.ptp(down[load]) == pytest.approx(
        np.ptp(sampled) / np.ptp(sampled[result.samples["time"] < 0.9]), rel=0.03
    )


def test_names_stay_text(tmp_path):
    name = HOSTILE + "Ток母线\x1b"
    page = page_of(odd_record(name), tmp_path)
    assert "<script" not in page
    assert "\x1b" not in page
    assert write_report(odd_record(name), tmp_path / "report.svg") == []
    for svg in (re.search(r"<svg.*?</svg>", page, re.S)[0], (tmp_path / "report.svg").read_text("utf-8")):
        texts = [each.text for each in ElementTree.fromstring(svg).findall(".//{*}text")]
        assert texts.count(HOSTILE + "Ток母线\\x1b") == 2  # the wave's key, and the status channel's lane


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("name", "start"), [("r.png", b"\x89PNG"), ("r.PDF", b"%PDF")])
def test_a_letter_that_no_font_has_is_told_once(tmp_path, name, start):
    (warning,) = write_report(odd_record(HOSTILE + "Ток" + UNASSIGNED), tmp_path / name)
    assert f"no installed font has {UNASSIGNED}," in warning
    assert (tmp_path / name).read_bytes().startswith(start)


def test_a_record_with_gaps_or_no_cycle_still_gets_its_page(tmp_path):
    time = np.arange(300) / 1200
    waves = balanced("I", time, 5)
    waves["IA"][50:], waves["IB"][:] = np.nan, np.nan
    assert "samples are missing" in page_of(record_of(waves, 1200), tmp_path)
    assert "3 samples" in page_of(record_of(balanced("I", time[:3], 5), 1200), tmp_path)


def test_bad_destinations_leave_everything_as_it_was(case, tmp_path):
    source = tmp_path / "input.html"
    source.write_text("kept")
    record = replace(case("line-fault").record, files=(source,))
    for name, cause in (("input.html", "is an input"), ("r.docx", "must end in"), ("no/r.html", "no folder")):
        with pytest.raises(relaysim.RelaysimError, match=cause):
            write_report(record, tmp_path / name)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("input.html", "kept")]


def test_windows_need_a_display(case):
    matplotlib.use("agg")
    with pytest.raises(relaysim.RelaysimError, match="no display"):
        show_plots(case("line-fault"))


def test_importing_the_entry_points_loads_no_drawing_library():
    modules = "relaysim.jobs.replay.batch, relaysim.jobs.info.result, relaysim.reports.windows"
    code = f"import sys, {modules}; print({{'matplotlib', 'jinja2'}} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
