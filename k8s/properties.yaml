apiVersion: apps/v1
kind: Deployment
metadata:
  name: properties
spec:
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: properties
  template:
    metadata:
      labels:
        app.kubernetes.io/name: properties
    spec:
      containers:
        - name: flowrig
          image: flowrig
          args: [serve, properties, --host, 0.0.0.0, --port, "8000"]
          env:
            - name: FLOWRIG_DATABASE
              valueFrom:
                secretKeyRef: {name: flowrig, key: FLOWRIG_DATABASE}
---
apiVersion: v1
kind: Service
metadata:
  name: properties
spec:
  selector:
    app.kubernetes.io/name: properties
  ports:
    - {name: http, port: 8000, targetPort: http}
