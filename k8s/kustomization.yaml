# Kafka and PostgreSQL are not part of this: point the settings at your own. docs/operating.md has the steps.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: flowrig

resources:
  - namespace.yaml
  - gateway.yaml
  - reduction.yaml
  - properties.yaml
  - budget.yaml
  - comparison.yaml
  - migration.yaml
  - ingress.yaml
  - network-policies.yaml

images:
  - name: flowrig
    newTag: 0.1.0

configMapGenerator:
  - name: flowrig
    literals:
      - FLOWRIG_KAFKA=kafka.kafka:9092
      - FLOWRIG_GRACE_SECONDS=30

patches:
  - path: every-pod.yaml
    target: {kind: Deployment|StatefulSet|Job}
  - path: every-server.yaml
    target: {kind: Deployment|StatefulSet}
