"""Names that look alike."""

import unicodedata

_FILLERS = "\u034f\u115f\u1160\u2800\u3164\uffa0"


def as_it_looks(name: str) -> str:
    r"""A name without its letter case, spaces and invisible characters.

    >>> {as_it_looks(name) for name in ("Acme Power", "acmepower", "Ac\u200bme  Power")}
    {'acmepower'}
    """
    folded = unicodedata.normalize("NFKC", name).casefold()
    return "".join(letter for letter in folded if not _is_invisible(letter))


def _is_invisible(letter: str) -> bool:
    return (
        unicodedata.category(letter) in ("Zs", "Zl", "Zp", "Cc", "Cf")
        or letter in _FILLERS
        or "VARIATION SELECTOR" in unicodedata.name(letter, "")
    )
