"""The report of the tab in front, as PDF or HTML."""

from gui.report.reporter import Reporter

__all__ = ["Reporter"]
