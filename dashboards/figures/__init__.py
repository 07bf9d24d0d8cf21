"""Plotly figures as plain dictionaries, which are many times faster to build than its objects."""
