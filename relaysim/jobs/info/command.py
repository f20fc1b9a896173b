"""The options of `info`."""

import relaysim
from relaysim.base.destinations import check_destination
from relaysim.cli.console import complain, show
from relaysim.cli.options import Encoding, Json, Maps, RecordPath, Report, Show, pairs
from relaysim.reports.text import printable


def info(
    path: RecordPath,
    maps: Maps = None,
    report: Report = None,
    show_plots: Show = False,
    encoding: Encoding = None,
    as_json: Json = False,
) -> None:
    """Show a record's channels, how they match relay inputs, and its fault."""
    from relaysim.jobs.info.text import record_lines
    from relaysim.reports import windows

    record, channels = relaysim.read_record(path, encoding=encoding), pairs("--map", maps, "IA=IAW")
    check_destination(report, "report", record.files)
    facts = relaysim.describe_record(record, channels)
    show(facts, lambda: record_lines(facts), as_json)
    if report:
        for warning in relaysim.write_report(record, report, channels=channels):
            complain("warning", warning)
        if not as_json:
            print(f"Wrote {printable(str(report))}")
    if show_plots:
        windows.show_plots(record, channels=channels)


COMMANDS = {"info": info}
