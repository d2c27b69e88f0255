# Merged into every service; the kind and the name here are placeholders that kustomize needs.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: any
spec:
  template:
    metadata:
      labels:
        app.kubernetes.io/component: server
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "8000"
    spec:
      terminationGracePeriodSeconds: 40
      containers:
        - name: flowrig
          ports:
            - {name: http, containerPort: 8000}
          envFrom:
            - configMapRef: {name: flowrig}
            # FLOWRIG_KAFKA_USERNAME and FLOWRIG_KAFKA_PASSWORD, where the brokers ask for SASL.
            - secretRef: {name: flowrig-kafka, optional: true}
          env:
            - name: FLOWRIG_KEY
              valueFrom:
                secretKeyRef: {name: flowrig, key: FLOWRIG_KEY}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 90
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 20
            timeoutSeconds: 10
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 10
            timeoutSeconds: 8
