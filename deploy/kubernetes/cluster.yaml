# A coordinator, its workers, and a job that submits the spec and waits. See docs/containers.md.
# They find the coordinator's pod by the access file, which it writes anew at each start.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: phasefront-coordinator
spec:
  replicas: 1
  # A store has one writer.
  strategy: {type: Recreate}
  selector:
    matchLabels: {app: phasefront-coordinator}
  template:
    metadata:
      labels: {app: phasefront-coordinator}
    spec:
      securityContext: {runAsNonRoot: true, fsGroup: 65532, fsGroupChangePolicy: OnRootMismatch}
      containers:
        - name: coordinator
          image: phasefront
          imagePullPolicy: IfNotPresent
          args: [coordinator, --store, /data/store, --listen, "0.0.0.0:7450"]
          resources:
            limits: {cpu: "1", memory: 1Gi}
          volumeMounts:
            - {name: data, mountPath: /data}
      volumes:
        - {name: data, persistentVolumeClaim: {claimName: phasefront}}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: phasefront-worker
spec:
  replicas: 4
  selector:
    matchLabels: {app: phasefront-worker}
  template:
    metadata:
      labels: {app: phasefront-worker}
    spec:
      securityContext: {runAsNonRoot: true, fsGroup: 65532, fsGroupChangePolicy: OnRootMismatch}
      containers:
        - name: worker
          image: phasefront
          imagePullPolicy: IfNotPresent
          args: [worker, --access, /data/store/access.json]
          resources:
            limits: {cpu: "4", memory: 2Gi}
          volumeMounts:
            - {name: data, mountPath: /data, readOnly: true}
      volumes:
        - {name: data, persistentVolumeClaim: {claimName: phasefront}}
---
apiVersion: batch/v1
kind: Job
metadata:
  name: phasefront-submit
spec:
  template:
    metadata:
      labels: {app: phasefront-submit}
    spec:
      restartPolicy: OnFailure
      securityContext: {runAsNonRoot: true, fsGroup: 65532, fsGroupChangePolicy: OnRootMismatch}
      containers:
        - name: submit
          image: phasefront
          imagePullPolicy: IfNotPresent
          args: [submit, /spec/paper.toml, --access, /data/store/access.json, --wait]
          resources:
            limits: {cpu: "1", memory: 256Mi}
          volumeMounts:
            - {name: data, mountPath: /data, readOnly: true}
            - {name: spec, mountPath: /spec}
      volumes:
        - {name: data, persistentVolumeClaim: {claimName: phasefront}}
        - {name: spec, configMap: {name: phasefront-spec}}
