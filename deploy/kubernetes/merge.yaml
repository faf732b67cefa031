# Joins the stores that shards.yaml wrote. Its log names any job that is missing.
apiVersion: batch/v1
kind: Job
metadata:
  name: phasefront-merge
spec:
  template:
    metadata:
      labels: {app: phasefront-merge}
    spec:
      restartPolicy: OnFailure
      securityContext: {runAsNonRoot: true, fsGroup: 65532, fsGroupChangePolicy: OnRootMismatch}
      containers:
        - name: merge
          image: phasefront
          imagePullPolicy: IfNotPresent
          args: [merge, --store, /data/store, /data/shards]
          resources:
            limits: {cpu: "1", memory: 1Gi}
          volumeMounts:
            - {name: data, mountPath: /data}
      volumes:
        - {name: data, persistentVolumeClaim: {claimName: phasefront}}
