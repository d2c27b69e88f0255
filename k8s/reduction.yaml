apiVersion: apps/v1
kind: Deployment
metadata:
  name: reduction
spec:
  replicas: 2
  selector:
    matchLabels:
      app.kubernetes.io/name: reduction
  template:
    metadata:
      labels:
        app.kubernetes.io/name: reduction
    spec:
      containers:
        - name: flowrig
          image: flowrig
          args: [serve, reduction, --host, 0.0.0.0, --port, "8000"]
          env:
            - name: FLOWRIG_DATABASE
              valueFrom:
                secretKeyRef: {name: flowrig, key: FLOWRIG_DATABASE}
---
apiVersion: v1
kind: Service
metadata:
  name: reduction
spec:
  selector:
    app.kubernetes.io/name: reduction
  ports:
    - {name: http, port: 8000, targetPort: http}
