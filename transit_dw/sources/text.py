"""Bytes to text, for every source."""

import codecs
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass

from transit_dw.errors import InputError

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Latin code pages differ in a few letters, which general detectors miss in tables of names.
# The alphabet that covers most of a file's letters decides; the first wins a tie.
_ALPHABETS = (
    ("cp1252", "àâçéèêëîïôùûüœäöß"),
    ("cp1254", "çğıİöşüâîû"),
    ("cp1252", "áéíóúñüãõâêôàçèìòùï"),
    ("cp1252", "æøåäöéü"),
    ("cp1252", "áéíóúýðþæö"),
    ("cp1250", "ąćęłńóśźż"),
    ("cp1250", "áčďéěíňóřšťúůýžľôä"),
    ("cp1250", "áéíóöőúüű"),
    ("cp1257", "ąčęėįšųūžāēģīķļņ"),
)
# A UTF-8 lead byte and a continuation byte, each encoded again as a character.
_DOUBLE_ENCODING = re.compile(rb"\xc3[\x82-\xb4](?:[\xc2\xc6\xcb\xe2]|\xc5[\x92-\x93\xa0-\xbe])")
_NON_ASCII = re.compile(r"[^\x00-\x7f]+")
_UNDECODED = re.compile("[\udc80-\udcff]+")
_SAMPLE_BYTES = 1 << 20


@dataclass(frozen=True)
class Decoded:
    """Text as composed UTF-8 with `\\n` line ends, and how it was got."""

    utf8: bytes
    encoding: str
    guessed: bool = False
    double_encoded: bool = False


def decode(data: bytes, name: str, encoding: str | None = None) -> Decoded:
    """Decode a file. `encoding` is the code page to use if the file is not Unicode."""
    wide = _detect_wide_encoding(data)
    if wide:
        data = _decode_as(data, wide, name).encode()
    data = data.removeprefix(codecs.BOM_UTF8)
    if b"\r" in data:
        data = (
            re.sub(rb"\r+\n?", b"\n", data) if b"\r\r\n" in data else data.replace(b"\r\n", b"\n")
        )
        data = data.replace(b"\r", b"\n")
    data = data.replace(b"\0", b"").removesuffix(b"\x1a")
    if data.isascii():
        return Decoded(data, wide or "utf-8")
    try:
        text, code_page = data.decode(), None
    except UnicodeDecodeError:
        text, code_page = _decode_legacy(data, name, encoding)
    suspect = not code_page and _DOUBLE_ENCODING.search(data)
    repaired = _undo_double_encoding(text) if suspect else text
    return Decoded(
        unicodedata.normalize("NFC", repaired.replace("\ufeff", "")).encode(errors="replace"),
        code_page or wide or "utf-8",
        guessed=bool(code_page and not encoding),
        double_encoded=repaired != text,
    )


def fold(name: str) -> str:
    """A name without case, accents, spaces or punctuation, for matching."""
    plain = unicodedata.normalize("NFKD", name.replace("\N{LATIN SMALL LETTER DOTLESS I}", "i"))
    return re.sub(r"[\W_]", "", plain.casefold())


def _detect_wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_as(data: bytes, encoding: str, name: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"{name}, line {line}: the bytes are not {encoding} text. Save the file as "
            "'CSV UTF-8', or set network.encoding to its code page."
        ) from error


def _decode_legacy(data: bytes, name: str, encoding: str | None) -> tuple[str, str]:
    """Decode a file that is in a code page, or in UTF-8 with stray bytes of one."""
    text = data.decode(errors="surrogateescape")
    stray = "".join(_UNDECODED.findall(text)).encode(errors="surrogateescape")
    # Code pages seldom form valid UTF-8 by chance, so much of it means that the file is mixed.
    if len(data) - len(text) < len(stray):
        code_page = encoding or _guess_code_page(data, name)
        return _decode_as(data, code_page, name), code_page
    code_page = encoding or _guess_latin_code_page(stray) or "cp1252"
    mended = _UNDECODED.sub(
        lambda run: run[0].encode(errors="surrogateescape").decode(code_page, "replace"), text
    )
    return mended, f"utf-8 and {code_page}"


def _guess_code_page(data: bytes, name: str) -> str:
    start = next(re.finditer(rb"[\x80-\xff]", data)).start()
    sample = data[data.rfind(b"\n", 0, start) + 1 :][:_SAMPLE_BYTES]
    high = sample.translate(None, bytes(range(128)))
    # Words in other scripts are long runs of high bytes; Latin words have one or two.
    in_words = sum(map(len, re.findall(rb"[\x80-\xff]{4,}", sample)))
    latin = _guess_latin_code_page(high) if in_words < len(high) / 2 else None
    if latin:
        return latin
    import charset_normalizer

    best = charset_normalizer.from_bytes(sample[: sample.rfind(b"\n") + 1] or sample).best()
    if best is None:
        raise InputError(
            f"{name} is not text in any encoding that could be detected. Save it as 'CSV UTF-8', "
            "or set network.encoding to its code page."
        )
    return best.encoding


def _guess_latin_code_page(high_bytes: bytes) -> str | None:
    counts = Counter(high_bytes)

    def count_covered(candidate: tuple[str, str]) -> int:
        code_page, letters = candidate
        known = letters + letters.upper()
        characters = ((bytes([b]).decode(code_page, "replace"), n) for b, n in counts.items())
        return sum(n for c, n in characters if c in known or not (c.isalpha() or c == "\ufffd"))

    best = max(_ALPHABETS, key=count_covered)
    return best[0] if count_covered(best) >= len(high_bytes) / 2 else None


def _undo_double_encoding(text: str) -> str:
    """Restore UTF-8 that was read as a code page and saved as UTF-8 again."""
    import ftfy

    runs = Counter(_NON_ASCII.findall(text))
    restored = {run: plain for run in runs if (plain := _restore(run)) != run}
    # Sound text, such as a Czech capital pair, can pass for double encoding. ftfy knows which
    # runs cannot be sound; the doubtful ones follow only if most of the file is affected.
    certain = {run: plain for run, plain in restored.items() if ftfy.fix_encoding(run) != run}
    widespread = certain and sum(runs[run] for run in restored) > runs.total() / 2
    repairs = restored if widespread else certain
    return _NON_ASCII.sub(lambda run: repairs.get(run[0], run[0]), text) if repairs else text


def _restore(run: str) -> str:
    for code_page in ("sloppy-windows-1252", "sloppy-windows-1254", "latin-1"):
        try:
            return _restore(run.encode(code_page).decode()) if not run.isascii() else run
        except UnicodeError:
            continue
    return run
