"""The energy that battery buses need between stops, in closed form."""

from transit_dw.energy.speed import choose_cruise_speeds
from transit_dw.energy.traction import compute_segment_energy, list_traction
from transit_dw.energy.variants import calibrate, compute_variant_energy

__all__ = [
    "calibrate",
    "choose_cruise_speeds",
    "compute_segment_energy",
    "compute_variant_energy",
    "list_traction",
]
