"""Stored runs in a planner's words. Each function reads schema main and returns what to print."""

from transit_dw.report.comparison import compare_runs
from transit_dw.report.summary import summarize_run
from transit_dw.report.sweep import summarize_sweep

__all__ = ["compare_runs", "summarize_run", "summarize_sweep"]
