"""Trips strung into the duties of buses, for each version, season and battery capacity."""

from transit_dw.simulator.load import profile_version
from transit_dw.simulator.results import simulate_version
from transit_dw.simulator.runs import Network, Version
from transit_dw.simulator.timetable import build_days

__all__ = ["Network", "Version", "build_days", "profile_version", "simulate_version"]
