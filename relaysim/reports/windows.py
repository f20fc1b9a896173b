"""The plots of a replay or of a bare record, in windows. matplotlib is imported only to draw."""

from typing import TYPE_CHECKING

from relaysim.base.errors import RelaysimError

if TYPE_CHECKING:
    from relaysim.reports.plots.subject import Source


def check_display() -> None:
    """Fail if no window can be opened."""
    from matplotlib import pyplot
    from matplotlib.backends.registry import BackendFilter, backend_registry

    windowless = backend_registry.list_builtin(BackendFilter.NON_INTERACTIVE)  # type: ignore[no-untyped-call]
    if pyplot.get_backend().lower() in windowless:
        raise RelaysimError(
            "No window can be opened: there is no display, or Python has neither Tk nor Qt. "
            "Write the plots to a file with --report OUT.html."
        )


def show_plots(subject: "Source") -> None:
    """Open each chart in a window that can be zoomed, and wait until they are closed."""
    from matplotlib import pyplot

    from relaysim.reports.charts import relay_charts, signal_charts, timelines
    from relaysim.reports.drawing import WIDTH, report_style
    from relaysim.reports.plots.subject import subject_of

    check_display()
    drawn = subject_of(subject)
    charts = [*timelines(drawn)[:1], *(relay_charts(drawn) if drawn.result else signal_charts(drawn))]
    with report_style():
        for chart in reversed(charts):  # the first window opens last, on top
            size = (1.3 * WIDTH if chart.wide else 0.7 * WIDTH, 1.3 * chart.height)
            chart.draw(pyplot.figure(chart.title, figsize=size, layout="constrained", clear=True))
        pyplot.show()
