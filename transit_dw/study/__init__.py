"""Typed configuration: sections, files that extend one another, cases and overrides."""

from transit_dw.study.loading import load_study
from transit_dw.study.root import Study

__all__ = ["Study", "load_study"]
