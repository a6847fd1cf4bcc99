"""From bytes to text."""

import codecs
import re

from capmarket_core.tables.faults import Unreadable, quote

_SAVE_AS_UTF8 = "Save it as UTF-8 (in Excel, 'CSV UTF-8')"
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    b"\x1f\x8b": "a gzip archive",
    b"%PDF-": "a PDF document",
}
_LINE_END = re.compile(r"\r\r\n|\r\n?")
# How other encodings look when read as Windows-1252.
_HIGH = r"[^\x00-\x7f\xa0‘’“”«»–—…]"
_NOT_WESTERN = re.compile(
    "|".join(
        (
            rf"{_HIGH}{{3}}|(?<![A-Za-z]){_HIGH}{{2}}(?![A-Za-z])",  # Cyrillic, Greek, East Asian
            r"[‚ƒ†‡ˆ‰‹›˜¤¦¨¯¸\ufffd]",  # Mac, DOS, Japanese
            r"[a-z][„ŠŒŽŸ¡¢£¥]|[A-Za-z][„¡¢£¥³¹¿][a-z]",  # Mac, DOS, Central European
            r"[ÂÃ][¡-¿]|â€",  # UTF-8 in part of the file
        )
    )
)


def decode(data: bytes) -> str:
    """Read UTF-8, UTF-16, UTF-32 or Windows-1252, and end every line with a line feed.

    >>> decode("Québec\\r\\n".encode("cp1252")), decode("Québec\\r".encode("utf-16"))
    ('Québec\\n', 'Québec\\n')
    """
    for signature, what in _NOT_TEXT.items():
        if data.startswith(signature):
            raise Unreadable(f"the file is {what}, not text", "Save it as CSV or as .xlsx")
    declared = _declared_encoding(data)
    try:
        text = data.decode(declared or "utf-8")
    except UnicodeDecodeError as error:
        if declared:
            line = error.object[: error.start].decode(error.encoding, "replace").count("\n") + 1
            message = f"the file starts as {error.encoding.upper()} but is damaged or mixed"
            raise Unreadable(message, _SAVE_AS_UTF8, line) from None
        text = _western(data)
    # DOS programs end a file with Ctrl-Z.
    text = _LINE_END.sub("\n", text).lstrip("\ufeff").removesuffix("\x1a")
    if (at := text.find("\0")) >= 0:
        line = text.count("\n", 0, at) + 1
        raise Unreadable("the file holds a zero byte, so it is not text", _SAVE_AS_UTF8, line)
    return text


def _declared_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 with no mark shows itself by the zero byte beside every ASCII letter.
    start = data[:400]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(start) // 4:
            return encoding
    return None


def _western(data: bytes) -> str:
    text = data.decode("cp1252", "replace")
    if odd := _NOT_WESTERN.search(text):
        around = text[max(0, odd.start() - 10) : odd.end() + 10]
        raise Unreadable(
            f"the file is not UTF-8, and its code page is in doubt: "
            f"as Windows-1252 it reads {quote(around)}",
            _SAVE_AS_UTF8,
            len(_LINE_END.sub("\n", text[: odd.start()]).split("\n")),
        )
    return text
