"""The large-tree engine."""
