"""Which Kafka to use, and how to sign in to it."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

_ENV = "CAPMARKET_KAFKA_"
_PASSED_THROUGH = ("SECURITY_PROTOCOL", "SSL_", "SASL_", "ENABLE_SSL_")
_PREFIX = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}")


class SettingsError(Exception):
    """A setting is missing or malformed. The message names its variable."""


@dataclass(frozen=True)
class KafkaSettings:
    """How one deployment reaches Kafka.

    `prefix` starts the name of its every topic, group and transaction. `security` holds TLS and
    SASL properties by librdkafka's names, such as `sasl.username`. After `session_timeout_ms` of
    silence a replica loses its partitions, and gates stop waiting for a gateway. A replica that
    is connected but hangs loses them after `max_poll_interval_ms`.
    """

    bootstrap: str
    prefix: str = "capmarket"
    security: Mapping[str, str] = field(default_factory=dict, repr=False)
    session_timeout_ms: int = 6_000
    transaction_timeout_ms: int = 10_000
    max_poll_interval_ms: int = 300_000

    @classmethod
    def from_env(cls, env: Mapping[str, str] = os.environ) -> "KafkaSettings":
        """`CAPMARKET_KAFKA_SSL_CA_LOCATION` becomes `ssl.ca.location`, and so on."""
        given = {k.removeprefix(_ENV): v for k, v in env.items() if k.startswith(_ENV) and v}
        if "BOOTSTRAP" not in given:
            raise SettingsError(f"set {_ENV}BOOTSTRAP to Kafka's address, such as localhost:9092")
        prefix = given.get("PREFIX", cls.prefix)
        if not _PREFIX.fullmatch(prefix):
            raise SettingsError(f"{_ENV}PREFIX takes up to 64 letters, digits, - and _: {prefix!r}")
        settings = cls(
            bootstrap=given["BOOTSTRAP"],
            prefix=prefix,
            security={
                name.lower().replace("_", "."): value
                for name, value in given.items()
                if name.startswith(_PASSED_THROUGH)
            },
            session_timeout_ms=_millis(given, "SESSION_TIMEOUT_MS", cls.session_timeout_ms),
            transaction_timeout_ms=_millis(
                given, "TRANSACTION_TIMEOUT_MS", cls.transaction_timeout_ms
            ),
            max_poll_interval_ms=_millis(given, "MAX_POLL_INTERVAL_MS", cls.max_poll_interval_ms),
        )
        # Kafka's client refuses an interval that is shorter than the session.
        interval_ms = max(settings.max_poll_interval_ms, settings.session_timeout_ms)
        return replace(settings, max_poll_interval_ms=interval_ms)

    @property
    def stall_seconds(self) -> float:
        """How long a replica may go without polling before it counts as unhealthy."""
        return 2 * self.session_timeout_ms / 1000

    @property
    def addresses(self) -> list[str]:
        """Each broker as `host:port`, without the `PROTOCOL://` that librdkafka allows."""
        return [each.rpartition("://")[2] for each in self.bootstrap.replace(",", " ").split()]

    def client(self) -> dict[str, str]:
        """What every confluent-kafka client needs to connect."""
        return {"bootstrap.servers": self.bootstrap, **self.security}


def _millis(given: Mapping[str, str], name: str, default: int) -> int:
    text = given.get(name, str(default))
    if not (text.isdecimal() and 1_000 <= int(text) <= 900_000):
        raise SettingsError(f"{_ENV}{name} must be a whole number from 1000 to 900000: {text!r}")
    return int(text)
