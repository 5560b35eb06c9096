apiVersion: v1
kind: Service
metadata:
  name: ryokin
  labels: {app.kubernetes.io/name: ryokin}
spec:
  clusterIP: None
  # A restoring worker is not ready, and that is when its metrics matter most.
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: ryokin}
  ports:
    - {name: http, port: 8080}
---
# A StatefulSet, so that a restarted pod keeps its name and disk, and with them its partitions and their cache.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: ryokin
spec:
  serviceName: ryokin
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app.kubernetes.io/name: ryokin}
  template:
    metadata:
      labels: {app.kubernetes.io/name: ryokin}
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "8080"
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false  # They would set RYOKIN_* variables of their own.
      terminationGracePeriodSeconds: 45
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: ryokin}
      containers:
        - name: worker
          image: ryokin
          args: [run]
          envFrom:
            - configMapRef: {name: ryokin}
          ports:
            - {name: http, containerPort: 8080}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 30
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: state, mountPath: /var/lib/ryokin}
            - {name: scratch, mountPath: /tmp}
            - {name: kafka, mountPath: /run/secrets/kafka, readOnly: true}
      volumes:
        - name: scratch
          emptyDir: {}
        - name: kafka
          secret: {secretName: ryokin-kafka, defaultMode: 288}  # 0440
  volumeClaimTemplates:
    - metadata:
        name: state
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 20Gi}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: ryokin
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: ryokin}
