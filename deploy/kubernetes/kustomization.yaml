apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - settings.yaml
  - workers.yaml
  - scaling.yaml  # Needs KEDA. Without it, remove this line and give the StatefulSet `replicas`.
images:
  - name: ryokin
    newName: ryokin  # Where you pushed the image.
    newTag: 1.2.0
