apiVersion: apps/v1
kind: Deployment
metadata:
  name: budget
spec:
  replicas: 2
  selector:
    matchLabels:
      app.kubernetes.io/name: budget
  template:
    metadata:
      labels:
        app.kubernetes.io/name: budget
    spec:
      containers:
        - name: flowrig
          image: flowrig
          args: [serve, budget, --host, 0.0.0.0, --port, "8000"]
          env:
            - name: FLOWRIG_DATABASE
              valueFrom:
                secretKeyRef: {name: flowrig, key: FLOWRIG_DATABASE}
---
apiVersion: v1
kind: Service
metadata:
  name: budget
spec:
  selector:
    app.kubernetes.io/name: budget
  ports:
    - {name: http, port: 8000, targetPort: http}
