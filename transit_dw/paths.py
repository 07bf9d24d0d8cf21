"""Paths as users type them."""

import os
from pathlib import Path


def expand_home(path: str | os.PathLike[str]) -> Path:
    """Expand a leading `~`. Unlike `Path.expanduser`, this takes `~draft.csv` for a plain name."""
    return Path(os.path.expanduser(path))  # noqa: PTH111
