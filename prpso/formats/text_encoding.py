"""From the bytes of a text file, however it was saved, to its text."""

import codecs
import re
from typing import NamedTuple

from prpso.model.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "gb18030", "cp950", "cp932", "cp949"]
_BINARY = "is not a text file, a workbook or a compact instance"
_WESTERN = set("àáâãäåæçèéêëìíîïñòóôõöøùúûüÿßœ°ºª€–—‘’“”´·\xa0")


class Decoded(NamedTuple):
    text: str
    notes: list[str]


def decode(content: bytes, encoding: str | None = None) -> Decoded:
    """The text with plain line ends, and a note if its encoding had to be guessed."""
    notes = []
    if not (encoding := encoding or _evident_encoding(content)):
        encoding = _likely_code_page(content)
        notes.append(
            f"The file is not UTF-8 and was read as {encoding}. If names look wrong, give --encoding."
        )
    try:
        text = content.decode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}; give one like utf-8, cp1252 or gb18030") from None
    except UnicodeError:
        if b"\0\0\0" in content:
            raise InputError(_BINARY) from None
        raise InputError(f"is not {encoding} text; give --encoding, or save it as UTF-8") from None
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(_BINARY)
    return Decoded(re.sub(r"\r+\n?", "\n", text) if "\r" in text else text, notes)


def is_unicode(content: bytes) -> bool:
    try:
        return _evident_encoding(content) is not None
    except InputError:
        return False


def _evident_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    if 4 * head.count(0) > len(head):
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        content.decode()
    except UnicodeDecodeError as error:
        foreign = re.findall(r"[^\x00-\x7f]", content[:200_000].decode(errors="replace"))
        if len(foreign) > 4 * foreign.count("\ufffd") > 0:
            line = content.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"line {line}: a byte is not UTF-8, as the rest is; type that line again"
            ) from None
        return None
    return "utf-8"


def _likely_code_page(content: bytes) -> str:
    """A few accented names are too little for statistics, which would often take them for something rarer."""
    from charset_normalizer import from_bytes

    sample = content[:200_000]
    runs = re.findall(r"[^\x00-\x7f]+", sample.decode("cp1252", "replace").lower())
    if all(len(run) <= 3 and set(run) <= _WESTERN for run in runs):
        return "cp1252"
    words = b" ".join(re.findall(rb"[^\t\r\n,;\"]*[\x80-\xff][^\t\r\n,;\"]*", sample[:20_000]))
    # Near ties go to the more common code page.
    ratings = {
        name: (round(match.chaos, 1), -round(match.coherence, 1))
        for name in _CODE_PAGES
        for match in from_bytes(words, cp_isolation=[name])
    }
    return min(ratings, key=ratings.__getitem__, default="cp1252")
