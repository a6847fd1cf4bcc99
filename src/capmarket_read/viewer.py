"""Who is asking."""

from dataclasses import dataclass

from capmarket_read.errors import Forbidden


@dataclass(frozen=True, slots=True)
class Viewer:
    """One participant, or with None an operator or a monitor, who sees everything."""

    participant: str | None

    @property
    def sees_all(self) -> bool:
        return self.participant is None

    def may_see(self, participant: str | None) -> bool:
        return self.sees_all or participant == self.participant

    def narrow(self, participant: str | None) -> str | None:
        """Whose rows to list, given a filter. None means everyone's."""
        if participant is not None and not self.may_see(participant):
            raise Forbidden("a participant sees only its own affairs")
        return participant if self.sees_all else self.participant

    def require_all(self, what: str) -> None:
        if not self.sees_all:
            raise Forbidden(f"only operators and monitors see {what}")


EVERYTHING = Viewer(None)
