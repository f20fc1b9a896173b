"""Moved to `relaysim.reports.charts`."""

from relaysim.reports.charts import relay_charts, timelines

__all__ = ["relay_charts", "timelines"]
