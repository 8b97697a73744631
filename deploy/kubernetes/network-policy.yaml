# Who may connect to Perdure. What Perdure may connect to is left open, since only you know where Postgres is.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: perdure
  labels:
    app.kubernetes.io/name: perdure
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: perdure
  policyTypes: [Ingress]
  ingress:
    # Clients and workers in this namespace.
    - from:
        - podSelector:
            matchLabels:
              perdure-client: "true"
      ports:
        - port: 7233
    # Prometheus.
    - from:
        - namespaceSelector:
            matchLabels:
              kubernetes.io/metadata.name: monitoring
      ports:
        - port: 8233
    # Other nodes. With PERDURE_PROCESSES, each process takes the next port.
    - from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: perdure
      ports:
        - port: 7300
          endPort: 7363
