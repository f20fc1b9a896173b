"""Draws docs/report.png, the README's picture, from the demo's report: python -m scripts.make_report_picture"""

from pathlib import Path

from matplotlib.figure import Figure

import relaysim
from relaysim.jobs.examples.run import example_folder
from relaysim.jobs.replay.text import verdict
from relaysim.reports.charts import relay_charts, timelines
from relaysim.reports.drawing import report_style
from relaysim.reports.plots.subject import Subject

PICTURE = Path(__file__).parent.parent / "docs" / "report.png"


def main():
    folder = example_folder("line-fault")
    result = relaysim.replay(folder / "fault.cfg", folder / "settings.toml")
    subject = Subject(result)
    reasons = [
        each.text for state in ("operated", "picked up") for each in result.explanations if each.outcome == state
    ]
    with report_style():
        figure = Figure(figsize=(10.5, 5.4), layout="constrained")
        head, body = figure.subfigures(2, height_ratios=[1, 4.4])
        head.text(0.012, 0.72, verdict(result), size=13, weight="bold")
        head.text(0.012, 0.6, "\n".join(reasons), va="top", linespacing=1.4)
        left, right = body.subfigures(1, 2, width_ratios=[1.8, 1])
        timelines(subject)[0].draw(left)
        relay_charts(subject)[0].draw(right)
        figure.savefig(PICTURE, dpi=100)


if __name__ == "__main__":
    main()
