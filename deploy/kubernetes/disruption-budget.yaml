apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: perdure
  labels:
    app.kubernetes.io/name: perdure
spec:
  maxUnavailable: 1
  # No pod is ready while Postgres is away, and that should not block the draining of a machine.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/name: perdure
