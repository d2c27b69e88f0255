# A finished job is deleted after a minute, so that the next release can apply its own.
apiVersion: batch/v1
kind: Job
metadata:
  name: migrate
spec:
  ttlSecondsAfterFinished: 60
  template:
    metadata:
      labels:
        app.kubernetes.io/name: migrate
    spec:
      restartPolicy: OnFailure
      containers:
        - name: flowrig
          image: flowrig
          args: [migrate]
          env:
            - name: FLOWRIG_DATABASE
              valueFrom:
                secretKeyRef: {name: flowrig, key: FLOWRIG_DATABASE}
