apiVersion: apps/v1
kind: Deployment
metadata:
  name: comparison
spec:
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: comparison
  template:
    metadata:
      labels:
        app.kubernetes.io/name: comparison
    spec:
      containers:
        - name: flowrig
          image: flowrig
          args: [serve, comparison, --host, 0.0.0.0, --port, "8000"]
          env:
            - name: FLOWRIG_DATABASE
              valueFrom:
                secretKeyRef: {name: flowrig, key: FLOWRIG_DATABASE}
---
apiVersion: v1
kind: Service
metadata:
  name: comparison
spec:
  selector:
    app.kubernetes.io/name: comparison
  ports:
    - {name: http, port: 8000, targetPort: http}
