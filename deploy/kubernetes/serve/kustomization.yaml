# Apart from the workers, which do not need it. It uses their ConfigMap, so apply it in their namespace.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - serve.yaml
images:
  - name: ryokin
    newName: ryokin  # Where you pushed the image.
    newTag: 1.2.0
