"""Bytes to text, for every source."""

import re
import unicodedata


def fold(name: str) -> str:
    """A name without case, accents, spaces or punctuation, for matching."""
    plain = unicodedata.normalize("NFKD", name.replace("\N{LATIN SMALL LETTER DOTLESS I}", "i"))
    return re.sub(r"[\W_]", "", plain.casefold())
