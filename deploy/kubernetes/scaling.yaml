apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: ryokin
spec:
  scaleTargetRef:
    kind: StatefulSet
    name: ryokin
  minReplicaCount: 2
  maxReplicaCount: 12  # The partition count. More workers would idle.
  advanced:
    horizontalPodAutoscalerConfig:
      # A partition that moves is restored first, and lag grows meanwhile. Scaling on that would feed on itself.
      behavior:
        scaleUp:
          stabilizationWindowSeconds: 300
          policies: [{type: Pods, value: 2, periodSeconds: 600}]
        scaleDown:
          stabilizationWindowSeconds: 3600
          policies: [{type: Pods, value: 1, periodSeconds: 1800}]
  triggers:
    - type: prometheus
      metadata:
        serverAddress: http://prometheus:9090
        query: sum(ryokin_lag_records{topic=~"contracts|readings"})
        threshold: "1000000"  # For each worker: a minute or two of its work.
