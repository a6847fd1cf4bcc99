"""The references by which movements of cash and collateral are listed and reversed."""

from collections.abc import Container

from capmarket_core.rules.refusals import Reason, Refusal


def choose_reference(given: str | None, default: str, in_use: Container[str]) -> str:
    """The reference that was given, which must be free, or else one made from `default`."""
    if given is None:
        while default in in_use:
            default += "+"
        return default
    if given in in_use:
        message = f"the reference {given} is already recorded; reverse that movement to replace it"
        raise Refusal(Reason.DUPLICATE_ID, message)
    return given
