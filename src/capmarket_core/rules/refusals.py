"""The reasons for which a command is refused. The names are stable: programs may rely on them."""

from enum import StrEnum


class Reason(StrEnum):
    """The name of a refusal."""

    UNKNOWN_MARKET = "unknown-market"
    UNKNOWN_PARTICIPANT = "unknown-participant"
    UNKNOWN_ZONE = "unknown-zone"
    UNKNOWN_AREA = "unknown-area"
    UNKNOWN_AUCTION = "unknown-auction"
    UNKNOWN_ORDER = "unknown-order"
    UNKNOWN_BILATERAL = "unknown-bilateral"
    UNKNOWN_REQUEST = "unknown-request"
    UNKNOWN_TRANSFER = "unknown-transfer"
    UNKNOWN_ENTRY = "unknown-entry"
    UNKNOWN_INVOICE = "unknown-invoice"
    UNKNOWN_REFERENCE = "unknown-reference"
    DUPLICATE_ID = "duplicate-id"
    SIMILAR_NAME = "similar-name"
    OVER_QUOTA = "over-quota"
    TOO_LARGE = "too-large"
    IN_USE = "in-use"
    CHANGE_PENDING = "change-pending"

    BAD_CALENDAR = "bad-calendar"
    BAD_AMENDMENT = "bad-amendment"
    BAD_MONTH = "bad-month"
    BAD_MITIGATION = "bad-mitigation"
    INCOMPLETE_SETUP = "incomplete-setup"
    CLOCK_NOT_SIMULATED = "clock-not-simulated"
    CLOCK_BACKWARDS = "clock-backwards"
    UNBALANCED = "unbalanced"

    AUCTION_NOT_OPEN = "auction-not-open"
    AUCTION_CLOSED = "auction-closed"
    AUCTION_CANCELLED = "auction-cancelled"
    OFFERS_ONLY = "offers-only"
    WRONG_ZONE = "wrong-zone"
    SELF_TRADE = "self-trade"
    OVER_HOLDINGS = "over-holdings"
    BELOW_COMMITTED = "below-committed"
    OVER_PRICE_CAP = "over-price-cap"
    TERMS_DIFFER = "terms-differ"
    OVER_LOAD = "over-load"

    OVER_CREDIT = "over-credit"
    MARGIN_CALL = "margin-call"
    OVER_DEBT = "over-debt"
    OVER_COLLATERAL = "over-collateral"
    INVOICE_OVERDUE = "invoice-overdue"
    NOT_OVERDUE = "not-overdue"
    NOT_WRITTEN_OFF = "not-written-off"
    SUSPENDED = "suspended"
    NOT_SUSPENDED = "not-suspended"

    REQUESTS_NOT_OPEN = "requests-not-open"
    OVER_BACKING = "over-backing"
    NO_ROOM = "no-room"
    NO_WINDOW = "no-window"
    ALREADY_DECIDED = "already-decided"
    OBLIGATED_IMPORT = "obligated-import"
    CONSENT_PENDING = "consent-pending"

    INTERNAL_ERROR = "internal-error"


class Refusal(Exception):
    """The market's answer to a command that its rules do not allow."""

    def __init__(self, reason: StrEnum, message: str) -> None:
        super().__init__(reason, message)
        self.reason = reason
        self.message = message

    def __str__(self) -> str:
        return f"{self.reason}: {self.message}"
