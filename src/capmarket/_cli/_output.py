"""Output that no encoding can crash."""

import codecs
import io
import json
import sys
import unicodedata

_HANDLER = "capmarket.nearest"
_PLAIN = dict(zip("×÷−–—‐‑‘’“”·─━│", "x/-----''\"\".--|", strict=True)) | {
    "→": "->",
    "≤": "<=",
    "≥": ">=",
    "±": "+/-",
    "…": "...",
}


def tolerate_narrow_encodings() -> None:
    """Let standard output and error print any text, even when redirected as cp1252 or ASCII.

    A sign that the encoding lacks becomes its plain form, and a letter becomes an escape such as
    `\\u0142`, which keeps two names apart and is valid in JSON.
    """
    codecs.register_error(_HANDLER, _nearest)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def _nearest(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(char: str) -> str:
    if unicodedata.category(char) == "Zs":
        return " "
    return _PLAIN.get(char) or json.dumps(char)[1:-1]
