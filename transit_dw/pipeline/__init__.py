"""The stages in order: the one place where the warehouse meets the science."""
