# ruff: noqa: RUF001
import codecs
import unicodedata

import pytest

from transit_dw.errors import InputError
from transit_dw.sources.text import decode, fold

TURKISH = "name\nİSKELE ÇARŞISI\nBoğaziçi Köprüsü\nÜsküdar\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
def test_unicode_needs_no_guess(encoding: str) -> None:
    decoded = decode(TURKISH.encode(encoding), "f")
    assert (decoded.utf8.decode(), decoded.guessed) == (TURKISH, False)


@pytest.mark.parametrize(
    ("text", "code_page"),
    [
        (TURKISH, "cp1254"),
        ("name\nCADDESİ\n", "cp1254"),
        ("name\nHôtel de Ville\nPréfecture\n", "cp1252"),
        ("name\nStjørdal\nÅre\nNærøy\n", "cp1252"),
        ("name\nÞórsgata\nHáaleitisbraut\nMjódd\nFjörður\nMýri\n", "cp1252"),
        ("name\nŁódź Fabryczna\nŚródmieście\nWałbrzych\n", "cp1250"),
        ("name\nЦентральный вокзал\nУлица Мира\nБольшой театр\nПлощадь Победы\n", "cp1251"),
    ],
)
def test_a_code_page_is_detected_and_marked_as_a_guess(text: str, code_page: str) -> None:
    decoded = decode(text.encode(code_page), "f")
    assert (decoded.utf8.decode(), decoded.encoding, decoded.guessed) == (text, code_page, True)


def test_the_studys_code_page_wins_but_not_over_unicode() -> None:
    assert decode("Ý".encode("cp1252"), "f", "cp1252").utf8.decode() == "Ý"
    assert decode("İ".encode(), "f", "cp1252").utf8.decode() == "İ"


@pytest.mark.parametrize("misread_as", ["latin-1", "cp1252"])
def test_double_encoding_is_undone(misread_as: str) -> None:
    decoded = decode(TURKISH.encode().decode(misread_as).encode(), "f")
    assert (decoded.utf8.decode(), decoded.double_encoded) == (TURKISH, True)


def test_sound_text_that_resembles_double_encoding_is_kept() -> None:
    text = "CAFÉ\u2019S\nÚŽICE\nSÃO JOÃO\nGRUß\u201c\n"
    assert decode(text.encode(), "f").utf8.decode() == text


def test_a_stray_byte_does_not_garble_the_rest() -> None:
    assert decode(TURKISH.encode() + b"Caf\xe9\n", "f").utf8.decode() == TURKISH + "Café\n"


def test_line_ends_accents_and_padding_are_normalised() -> None:
    data = unicodedata.normalize("NFD", "é\r\nb\rc\0\0\n").encode()
    assert decode(data, "f").utf8.decode() == "é\nb\nc\n"


def test_a_cut_utf16_file_is_refused_with_its_line() -> None:
    with pytest.raises(InputError, match="f, line 2: the bytes are not utf-16"):
        decode(codecs.BOM_UTF16_LE + "a\nb".encode("utf-16-le")[:-1], "f")


def test_fold() -> None:
    assert fold(" TRİP_ID ") == fold("Trıp id") == "tripid"
