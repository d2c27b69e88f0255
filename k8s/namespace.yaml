apiVersion: v1
kind: Namespace
metadata:
  name: flowrig
  labels:
    pod-security.kubernetes.io/enforce: restricted
