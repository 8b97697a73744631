# Three Perdure nodes on a Postgres of your own. Create the Secret first: see docs/deployment.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - deployment.yaml
  - service.yaml
  - disruption-budget.yaml
  - network-policy.yaml
images:
  # No image is published. Build the Dockerfile, push it, and give its name here as newName.
  - name: perdure
    newTag: 0.1.0
