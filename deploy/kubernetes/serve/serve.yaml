apiVersion: v1
kind: Service
metadata:
  name: ryokin-serve
spec:
  selector: {app.kubernetes.io/name: ryokin-serve}
  ports:
    - {name: http, port: 8000}
---
# The view, the sign-ins and the previews are all in PostgreSQL, so any replica can take any request.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: ryokin-serve
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/name: ryokin-serve}
  template:
    metadata:
      labels: {app.kubernetes.io/name: ryokin-serve}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false  # They would set RYOKIN_SERVE_PORT to a URL.
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: serve
          image: ryokin
          args: [serve]
          envFrom:
            - configMapRef: {name: ryokin}
          env:
            - {name: RYOKIN_SASL_USERNAME, value: ryokin-serve}
            - {name: RYOKIN_TOKENS_FILE, value: /run/secrets/kafka/tokens}
            - name: RYOKIN_DATABASE_URL
              valueFrom:
                secretKeyRef: {name: ryokin-serve, key: database-url}
          ports:
            - {name: http, containerPort: 8000}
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
            requests: {cpu: 500m, memory: 1Gi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: scratch, mountPath: /tmp}
            # Whole, with no subPath, so that a token's removal reaches a running pod.
            - {name: secrets, mountPath: /run/secrets/kafka, readOnly: true}
      volumes:
        - name: scratch
          emptyDir: {}
        - name: secrets
          secret: {secretName: ryokin-serve, defaultMode: 288}  # 0440
