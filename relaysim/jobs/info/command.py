"""The options of `info`."""

import relaysim
from relaysim.base.destinations import check_destination
from relaysim.cli.console import deliver
from relaysim.cli.options import Encoding, Json, Maps, RecordPath, Report, Show, pairs


def info(
    path: RecordPath,
    maps: Maps = None,
    report: Report = None,
    show_plots: Show = False,
    encoding: Encoding = None,
    as_json: Json = False,
) -> None:
    """Show a record's channels, how they match relay inputs, and its fault."""
    from relaysim.jobs.info.result import RecordInfo
    from relaysim.reports import windows

    result = RecordInfo(relaysim.read_record(path, encoding=encoding), pairs("--map", maps, "IA=IAW"))
    check_destination(report, "report", result.input_files())
    deliver(result, as_json, report=report)
    if show_plots:
        windows.show_plots(result.match)


COMMANDS = {"info": info}
