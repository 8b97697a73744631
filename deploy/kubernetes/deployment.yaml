apiVersion: apps/v1
kind: Deployment
metadata:
  name: perdure
  labels:
    app.kubernetes.io/name: perdure
spec:
  replicas: 3
  # Each pod that comes or goes moves shards, so let one settle before the next.
  minReadySeconds: 5
  strategy:
    type: RollingUpdate
    rollingUpdate:
      maxSurge: 1
      maxUnavailable: 0
  selector:
    matchLabels:
      app.kubernetes.io/name: perdure
  template:
    metadata:
      labels:
        app.kubernetes.io/name: perdure
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "8233"
    spec:
      automountServiceAccountToken: false
      # The Service's variables would begin with PERDURE_, as settings do.
      enableServiceLinks: false
      # The pause before stopping, the 5 s that stopping may take, and a margin.
      terminationGracePeriodSeconds: 15
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        seccompProfile:
          type: RuntimeDefault
      affinity:
        podAntiAffinity:
          # Only preferred, so that a small cluster still has room for the extra pod of an update.
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              podAffinityTerm:
                topologyKey: kubernetes.io/hostname
                labelSelector:
                  matchLabels:
                    app.kubernetes.io/name: perdure
      containers:
        - name: perdure
          image: perdure
          env:
            - name: PERDURE_DATABASE_URL
              valueFrom:
                secretKeyRef:
                  name: perdure-database
                  key: url
            - name: PERDURE_NODE_HOST
              valueFrom:
                fieldRef:
                  fieldPath: status.podIP
            - name: PERDURE_NODE_PORT
              value: "7300"
            # Callers need a key, and so does Prometheus: see docs/deployment.md.
            - name: PERDURE_AUTH
              value: keys
          ports:
            - name: grpc
              containerPort: 7233
            - name: http
              containerPort: 8233
            - name: node
              containerPort: 7300
          resources:
            # No CPU limit: throttling would delay commits and the renewal of leases.
            requests:
              cpu: "1"
              memory: 1Gi
            limits:
              memory: 2Gi
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          # Five minutes: the wait for Postgres, and then the migrations.
          startupProbe:
            httpGet:
              path: /readyz
              port: http
            periodSeconds: 2
            timeoutSeconds: 3
            failureThreshold: 150
          readinessProbe:
            httpGet:
              path: /readyz
              port: http
            periodSeconds: 5
            # The server itself waits 2 s for Postgres.
            timeoutSeconds: 3
            failureThreshold: 2
          # It does not ask Postgres, so an outage of the database restarts no pod.
          livenessProbe:
            httpGet:
              path: /healthz
              port: http
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 3
          lifecycle:
            # The Service goes on sending connections for a moment after a pod is told to stop.
            preStop:
              exec:
                command: [sleep, "5"]
