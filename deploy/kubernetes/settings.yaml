apiVersion: v1
kind: ConfigMap
metadata:
  name: ryokin
data:
  RYOKIN_BOOTSTRAP_SERVERS: kafka:9093
  RYOKIN_TOPIC_PREFIX: ryokin
  RYOKIN_PARTITIONS: "12"
  RYOKIN_SECURITY_PROTOCOL: SASL_SSL
  RYOKIN_SSL_CA_FILE: /run/secrets/kafka/ca.pem
  RYOKIN_SASL_MECHANISM: SCRAM-SHA-512
  RYOKIN_SASL_USERNAME: ryokin-worker
  RYOKIN_SASL_PASSWORD_FILE: /run/secrets/kafka/password
