"""The forward market's own reasons for refusing a command. The names are stable."""

from enum import StrEnum


class ForwardReason(StrEnum):
    UNKNOWN_PERIOD = "unknown-period"
    UNKNOWN_CONTRACT = "unknown-contract"
    PERIOD_ENDED = "period-ended"
    WRONG_STAGE = "wrong-stage"
    NOT_STARTED = "not-started"
    START_CONDITIONS = "start-conditions"
    SHORT_MARKET = "short-market"
    WRONG_ROUND = "wrong-round"
    PRICE_NOT_LOWER = "price-not-lower"
    OFFER_RISES = "offer-rises"
    NOTHING_TO_COVER = "nothing-to-cover"
    OUTSIDE_PERIOD = "outside-period"
    OVER_LOAD = "over-load"
