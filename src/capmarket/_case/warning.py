"""A case's warnings, as Python warnings."""

import sys
import warnings
from collections.abc import Iterable
from types import FrameType


class CaseWarning(UserWarning):
    """Something in a case is not read, or may not mean what its author intended."""


def emit(messages: Iterable[str]) -> None:
    """Issue each message as a `CaseWarning`, from the line of the program that called the API."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "capmarket":
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(message, CaseWarning, stacklevel=level)
