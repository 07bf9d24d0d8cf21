"""Sweeps: one study solved at many settings, on a Dask cluster."""
