"""One set of promises, held against `capmarket serve` and against the Kafka cluster."""
