# Compares one meter at two installations each week. It is not part of the kustomization.
# The image does not hold the script, so a ConfigMap does:
#
#   kubectl -n flowrig create configmap compare-script --from-file=examples/compare_installations.py
#   kubectl -n flowrig create secret generic compare-tokens --from-file=A_TOKEN --from-file=B_TOKEN
#   kubectl apply -f k8s/examples/compare-cronjob.yaml
---
apiVersion: batch/v1
kind: CronJob
metadata:
  name: compare
  namespace: flowrig
spec:
  schedule: "0 6 * * 1"
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      backoffLimit: 0 # a failed comparison would fail again, and the client retries by itself
      activeDeadlineSeconds: 1800
      template:
        metadata:
          labels:
            app.kubernetes.io/name: compare-installations
        spec:
          restartPolicy: Never
          automountServiceAccountToken: false
          enableServiceLinks: false
          securityContext:
            runAsNonRoot: true
            runAsUser: 10001
            seccompProfile: {type: RuntimeDefault}
          containers:
            - name: compare
              image: flowrig:0.1.0
              command: [python, /job/compare_installations.py]
              env:
                - {name: METER, value: A-1044}
                - {name: TRANSFER_UNCERTAINTY, value: "0.01"}
                - {name: A_URL, value: "https://north.example.org"}
                - {name: B_URL, value: "https://south.example.org"}
                - name: A_TOKEN
                  valueFrom:
                    secretKeyRef: {name: compare-tokens, key: A_TOKEN}
                - name: B_TOKEN
                  valueFrom:
                    secretKeyRef: {name: compare-tokens, key: B_TOKEN}
              securityContext:
                allowPrivilegeEscalation: false
                readOnlyRootFilesystem: true
                capabilities: {drop: [ALL]}
              resources:
                requests: {cpu: 100m, memory: 256Mi}
                limits: {cpu: "1", memory: 512Mi}
              volumeMounts:
                - {name: script, mountPath: /job, readOnly: true}
                - {name: tmp, mountPath: /tmp}
          volumes:
            - name: script
              configMap: {name: compare-script}
            - name: tmp
              emptyDir: {}
---
# The namespace lets nothing out but DNS. Narrow this to the two installations' addresses.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: compare-to-installations
  namespace: flowrig
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: compare-installations}
  policyTypes: [Egress]
  egress:
    - ports: [{port: 443}]
