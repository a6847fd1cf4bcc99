"""Fetch what the tests need beyond Python packages, or say exactly how to."""

from tests.support.browser import ensure_chromium
from tests.support.kafka import ensure_kafka
from tests.support.prometheus import ensure_prometheus
from tests.support.redis import ensure_valkey

if __name__ == "__main__":
    ensure_kafka()
    ensure_valkey()
    ensure_prometheus()
    ensure_chromium()
