# Each gateway keeps its own spool. Before scaling down, wait until its flowrig_spool_depth is 0.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: gateway
spec:
  replicas: 2
  selector:
    matchLabels:
      app.kubernetes.io/name: gateway
  template:
    metadata:
      labels:
        app.kubernetes.io/name: gateway
    spec:
      containers:
        - name: flowrig
          image: flowrig
          args: [serve, gateway, --host, 0.0.0.0, --port, "8000", --data, /data]
          volumeMounts:
            - {name: spool, mountPath: /data}
  serviceName: gateway
  volumeClaimTemplates:
    - metadata:
        name: spool
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 10Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: gateway
spec:
  selector:
    app.kubernetes.io/name: gateway
  ports:
    - {name: http, port: 8000, targetPort: http}
