# The volume that both ways need. Pods on several nodes share it.
# Most shared volumes ignore fsGroup: let user 65532 write to its root.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: phasefront
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests:
      storage: 10Gi
