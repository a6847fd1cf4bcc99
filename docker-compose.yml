# The live market in containers. See docs/operations.md.
#
#   export CAPMARKET_OPERATOR_KEY="$(openssl rand -hex 32)"
#   docker compose up --build --wait --scale intake=3
name: capmarket

x-kafka-client: &kafka-client
  CAPMARKET_KAFKA_BOOTSTRAP: kafka:9092

x-replica-environment: &replica-environment
  <<: *kafka-client
  CAPMARKET_HOST: 0.0.0.0
  CAPMARKET_METRICS_PORT: "9100"

x-image: &image
  build:
    context: .
    dockerfile: infra/Dockerfile
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  networks: [inside]

x-probe: &probe
  interval: 5s
  timeout: 10s
  retries: 6
  start_period: 120s

x-after-topics: &after-topics
  topics:
    condition: service_completed_successfully

x-after-topics-and-redis: &after-topics-and-redis
  <<: *after-topics
  redis:
    condition: service_healthy

x-replica: &replica
  <<: *image
  environment: *replica-environment
  depends_on: *after-topics
  restart: unless-stopped
  stop_grace_period: 30s
  healthcheck:
    <<: *probe
    test: [CMD, python, -c, "from urllib.request import urlopen; urlopen('http://127.0.0.1:9100/healthz')"]

services:
  kafka:
    # Not 4.3 or 4.4: KAFKA-20734 lets them half-apply a transaction. See docs/operations.md.
    image: apache/kafka:4.2.2
    restart: unless-stopped
    stop_grace_period: 60s
    networks: [inside]
    volumes:
      - ${CAPMARKET_DATA:-kafka-data}:/var/lib/kafka/data
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: PLAINTEXT://0.0.0.0:9092,CONTROLLER://127.0.0.1:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@127.0.0.1:9093
      KAFKA_INTER_BROKER_LISTENER_NAME: PLAINTEXT
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      # With one node there is one copy. It survives a killed process, but not a power cut.
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
      KAFKA_SHARE_COORDINATOR_STATE_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_SHARE_COORDINATOR_STATE_TOPIC_MIN_ISR: "1"
      KAFKA_OFFSETS_TOPIC_NUM_PARTITIONS: "4"
      KAFKA_TRANSACTION_STATE_LOG_NUM_PARTITIONS: "4"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: "0"
      KAFKA_GROUP_COORDINATOR_APPEND_LINGER_MS: "0"
      KAFKA_TRANSACTION_ABORT_TIMED_OUT_TRANSACTION_CLEANUP_INTERVAL_MS: "1000"
    healthcheck:
      <<: *probe
      interval: 15s
      timeout: 30s
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, "kafka:9092", --list]

  # It holds only views. Its volume spares the monitor rebuilding them, and needs no backup.
  redis:
    image: valkey/valkey:9-alpine
    command:
      - valkey-server
      - --port
      - "6379"
      - --dir
      - /data
      - --save
      - 300 1 60 10000
      - --stop-writes-on-bgsave-error
      - "no"
      - --maxmemory-policy
      - noeviction
    restart: unless-stopped
    stop_grace_period: 60s
    networks: [inside]
    volumes:
      - redis-data:/data
    healthcheck:
      <<: *probe
      test: [CMD, valkey-cli, ping]

  topics:
    <<: *image
    command: [capmarket, topics]
    environment:
      <<: *kafka-client
      CAPMARKET_PARTITIONS: ${CAPMARKET_PARTITIONS:-}
    depends_on:
      kafka:
        condition: service_healthy

  intake:
    <<: *replica
    command: [capmarket, service, intake]

  credit:
    <<: *replica
    command: [capmarket, service, credit]

  imports:
    <<: *replica
    command: [capmarket, service, imports]

  settlement:
    <<: *replica
    command: [capmarket, service, settlement]

  forward:
    <<: *replica
    command: [capmarket, service, forward]

  monitor:
    <<: *replica
    command: [capmarket, service, monitor]
    depends_on: *after-topics-and-redis
    environment:
      <<: *replica-environment
      CAPMARKET_REDIS_URL: redis://redis:6379/0

  gateway:
    <<: *replica
    command: [capmarket, service, gateway]
    depends_on: *after-topics-and-redis
    networks: [inside, outside]
    ports:
      - ${CAPMARKET_HOST:-127.0.0.1}:${CAPMARKET_PORT:-8000}:8000
    environment:
      <<: *kafka-client
      CAPMARKET_HOST: 0.0.0.0
      CAPMARKET_PORT: "8000"
      CAPMARKET_REDIS_URL: redis://redis:6379/0
      CAPMARKET_OPERATOR_KEY: ${CAPMARKET_OPERATOR_KEY:?set it to a long random secret}
    healthcheck:
      <<: *probe
      test: [CMD, python, -c, "from urllib.request import urlopen; urlopen('http://127.0.0.1:8000/readyz')"]

  prometheus:
    image: prom/prometheus:v3.5.0
    profiles: [metrics]
    restart: unless-stopped
    networks: [inside, outside]
    ports:
      - 127.0.0.1:9090:9090
    volumes:
      - ./infra/prometheus:/etc/prometheus:ro
      - prometheus-data:/prometheus
    healthcheck:
      <<: *probe
      test: [CMD, wget, --quiet, --spider, "http://127.0.0.1:9090/-/ready"]

networks:
  # Kafka and Redis take no password here, so nothing but these containers may reach them.
  inside:
    internal: true
  outside: {}

volumes:
  kafka-data: {}
  redis-data: {}
  prometheus-data: {}
