"""The distributed runtime: inboxes and journals are Kafka topics, and a batch is a transaction."""
