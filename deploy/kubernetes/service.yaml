# Any node takes any call. The HTTP port is left out, since metrics must be read from each pod.
apiVersion: v1
kind: Service
metadata:
  name: perdure
  labels:
    app.kubernetes.io/name: perdure
spec:
  selector:
    app.kubernetes.io/name: perdure
  ports:
    - name: grpc
      port: 7233
      targetPort: grpc
      appProtocol: kubernetes.io/h2c
