"""The [forecast] section: the histories from which technology's futures are drawn."""

from pathlib import Path

from transit_dw.study.base import Section


class Forecast(Section):
    """Technology histories. Only ratios between years count, so any constant unit will do."""

    battery_history: Path | None = None
    """A table of year, cost (of a kWh, in constant money) and efficiency (energy density).
    Unset: the paper's history of lithium-ion cells, 1991 to 2023."""

    hydrogen_history: Path | None = None
    """A table of year, cost (of a kW, in constant money) and efficiency of fuel cells.
    Unset: the paper's history, 2008 to 2024."""
