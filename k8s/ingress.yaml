# Only the public routes: /metrics stays inside. Let your controller pass bodies of 256 MiB, and wait 300 s.
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  name: flowrig
spec:
  tls:
    - {hosts: [flowrig.example.org], secretName: flowrig-tls}
  rules:
    - host: flowrig.example.org
      http:
        paths:
          - {path: /v1/rigs, pathType: Prefix, backend: {service: {name: gateway, port: {name: http}}}}
          - {path: /v1/runs, pathType: Prefix, backend: {service: {name: reduction, port: {name: http}}}}
          - {path: /v1/channels, pathType: Prefix, backend: {service: {name: reduction, port: {name: http}}}}
          - {path: /v1/properties, pathType: Prefix, backend: {service: {name: properties, port: {name: http}}}}
          - {path: /v1/budgets, pathType: Prefix, backend: {service: {name: budget, port: {name: http}}}}
          - {path: /v1/calibrations, pathType: Prefix, backend: {service: {name: budget, port: {name: http}}}}
          - {path: /v1/plans, pathType: Prefix, backend: {service: {name: budget, port: {name: http}}}}
          - {path: /v1/bench, pathType: Prefix, backend: {service: {name: gateway, port: {name: http}}}}
          - {path: /v1/certificates, pathType: Prefix, backend: {service: {name: budget, port: {name: http}}}}
          - {path: /v1/references, pathType: Prefix, backend: {service: {name: budget, port: {name: http}}}}
          - {path: /v1/recalls, pathType: Prefix, backend: {service: {name: budget, port: {name: http}}}}
          - {path: /v1/lab, pathType: Prefix, backend: {service: {name: budget, port: {name: http}}}}
          - {path: /v1/comparisons, pathType: Prefix, backend: {service: {name: comparison, port: {name: http}}}}
          - {path: /console, pathType: Prefix, backend: {service: {name: budget, port: {name: http}}}}
          - {path: /, pathType: Exact, backend: {service: {name: budget, port: {name: http}}}}
