# One Kafka, two workers and the console, for trying Ryokin out: docker compose -f deploy/compose.yaml up --build
# Commands on the host then reach Kafka at 127.0.0.1:9092, which is their default.
# The console at http://127.0.0.1:8000 opens once it has a token:
#   docker compose -f deploy/compose.yaml exec serve ryokin token NAME --role operator
#   docker compose -f deploy/compose.yaml restart serve

x-worker: &worker
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  environment:
    RYOKIN_BOOTSTRAP_SERVERS: kafka:19092
    RYOKIN_PARTITIONS: "4"
  depends_on:
    kafka:
      condition: service_healthy
  restart: unless-stopped
  stop_grace_period: 30s
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]

services:
  kafka:
    image: apache/kafka:4.1.1
    ports: ["127.0.0.1:9092:9092"]
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: INSIDE://:19092,HOST://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: INSIDE://kafka:19092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INSIDE:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@kafka:9093
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
    volumes: ["kafka:/var/lib/kafka/data"]
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-broker-api-versions.sh, --bootstrap-server, "kafka:19092"]
      interval: 10s
      timeout: 10s
      retries: 12

  worker-1:
    <<: *worker
    hostname: worker-1
    ports: ["127.0.0.1:8081:8080"]
    volumes: ["state-1:/var/lib/ryokin"]

  worker-2:
    <<: *worker
    hostname: worker-2
    ports: ["127.0.0.1:8082:8080"]
    volumes: ["state-2:/var/lib/ryokin"]

  serve:
    <<: *worker
    command: [serve]
    environment:
      RYOKIN_BOOTSTRAP_SERVERS: kafka:19092
      RYOKIN_SERVE_PORT: "8080"  # Where the image's health check looks.
      RYOKIN_TOKENS_FILE: /var/lib/ryokin/tokens
    ports: ["127.0.0.1:8000:8080"]
    volumes: ["view:/var/lib/ryokin"]

volumes:
  kafka:
  state-1:
  state-2:
  view:
