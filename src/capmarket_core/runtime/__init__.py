"""What hosts a service: one partition logic, run over SQLite or over Kafka."""
