# The volume that both ways need. Pods on several nodes share it.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: phasefront
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests:
      storage: 10Gi
