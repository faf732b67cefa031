# A campaign in 8 shards, with no coordinator. Apply merge.yaml once it has finished.
apiVersion: batch/v1
kind: Job
metadata:
  name: phasefront-shard
spec:
  completionMode: Indexed
  completions: 8
  parallelism: 8
  # A shard that keeps failing takes no other down, and an eviction is no failure.
  backoffLimitPerIndex: 6
  podFailurePolicy:
    rules:
      - {action: Ignore, onPodConditions: [{type: DisruptionTarget, status: "True"}]}
  template:
    metadata:
      labels: {app: phasefront-shard}
    spec:
      restartPolicy: Never
      securityContext: {runAsNonRoot: true, fsGroup: 65532, fsGroupChangePolicy: OnRootMismatch}
      containers:
        - name: shard
          image: phasefront
          imagePullPolicy: IfNotPresent
          args: [run, /spec/paper.toml, --shard, "$(SHARD)/8", --store, "/data/shards/$(SHARD)"]
          env:
            - name: SHARD
              valueFrom:
                fieldRef:
                  fieldPath: metadata.annotations['batch.kubernetes.io/job-completion-index']
          resources:
            limits: {cpu: "4", memory: 2Gi}
          volumeMounts:
            - {name: data, mountPath: /data}
            - {name: spec, mountPath: /spec}
      volumes:
        - {name: data, persistentVolumeClaim: {claimName: phasefront}}
        - {name: spec, configMap: {name: phasefront-spec}}
