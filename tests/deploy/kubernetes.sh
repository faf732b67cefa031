#!/bin/bash
# The shipped manifests on a real Kubernetes of one node, with a network and a containerd of its own. Needs
# root, Docker, gcc, Debian's containernetworking-plugins, and conda-forge's Kubernetes and etcd.
# shellcheck source=tests/deploy/namespace.sh
. "$(dirname "$0")/namespace.sh"
# shellcheck source=tests/deploy/common.sh
. "$(dirname "$0")/common.sh"
export KUBECONFIG=$scratch/kubeconfig
image=${IMAGE:-phasefront} socket=$scratch/containerd.sock

clean_up() {
    kubectl delete deployments,jobs,pods --all --timeout 60s >/dev/null
    jobs -p | xargs kill -KILL
    wait 2>/dev/null
    findmnt --raw --noheadings --output TARGET | grep "^$scratch/" | sort --reverse | xargs --no-run-if-empty umount --lazy
}

start_control_plane() {
    local token
    token=$(openssl rand -hex 16)
    echo "$token,admin,admin,system:masters" >tokens.csv
    openssl genrsa -out accounts.key 2048 2>/dev/null
    etcd --data-dir etcd --unsafe-no-fsync 2>etcd.log &
    kube-apiserver --etcd-servers http://127.0.0.1:2379 --cert-dir certs --token-auth-file tokens.csv \
        --advertise-address 10.78.0.1 --service-cluster-ip-range 10.79.0.0/24 --service-account-issuer test \
        --service-account-key-file accounts.key --service-account-signing-key-file accounts.key \
        --kubelet-preferred-address-types InternalIP 2>apiserver.log &
    {
        kubectl config set-cluster test --server https://127.0.0.1:6443 --certificate-authority "$scratch/certs/apiserver.crt" --tls-server-name kubernetes
        kubectl config set-credentials admin --token "$token"
        kubectl config set-context test --cluster test --user admin
        kubectl config use-context test
    } >/dev/null
    await "the API server" kubectl get --raw /readyz
    kube-controller-manager --kubeconfig "$KUBECONFIG" --leader-elect=false --root-ca-file certs/apiserver.crt \
        --service-account-private-key-file accounts.key --flex-volume-plugin-dir plugins 2>controllers.log &
    kube-scheduler --kubeconfig "$KUBECONFIG" --leader-elect=false 2>scheduler.log &
}

start_node() {
    mkdir cni pause
    echo 'int pause(void); int main(void) { return pause(); }' | gcc -static -x c -o pause/pause -
    printf 'FROM scratch\nCOPY pause /\nENTRYPOINT ["/pause"]\n' >pause/Dockerfile
    docker build --quiet --tag "$image-pause" pause >/dev/null
    docker save --output images.tar "$image" "$image-pause"
    docker image rm "$image-pause" >/dev/null
    # The node leaves nothing in the machine's own folders, and sees the kernel as tuned without tuning it.
    for folder in /run /var/lib /var/log; do mount --types tmpfs tmpfs $folder; done
    for setting in vm/{overcommit_memory=1,panic_on_oom=0} kernel/{panic=10,panic_on_oops=1,keys/root_max{keys=1000000,bytes=25000000}}; do
        echo "${setting#*=}" >"/run/${setting##*/}"
        mount --bind "/run/${setting##*/}" "/proc/sys/${setting%=*}"
    done
    mount --make-rshared /
    cat >cni/pods.conflist <<END
{"cniVersion": "0.4.0", "name": "pods", "plugins": [{"type": "bridge", "bridge": "pods",
 "ipam": {"type": "host-local", "subnet": "10.78.0.0/24"}}]}
END
    cat >containerd.toml <<END
version = 2
grpc.address = "$socket"
[plugins."io.containerd.grpc.v1.cri"]
sandbox_image = "$image-pause:latest"
restrict_oom_score_adj = true
cni = { bin_dir = "/usr/lib/cni", conf_dir = "$scratch/cni" }
END
    cat >kubelet.yaml <<END
apiVersion: kubelet.config.k8s.io/v1beta1
kind: KubeletConfiguration
containerRuntimeEndpoint: unix://$socket
authentication: {anonymous: {enabled: true}, webhook: {enabled: false}}
authorization: {mode: AlwaysAllow}
cgroupsPerQOS: false
enforceNodeAllocatable: []
evictionHard: {memory.available: 1Mi}
failSwapOn: false
imageGCHighThresholdPercent: 100
makeIPTablesUtilChains: false
protectKernelDefaults: true
volumePluginDir: $scratch/plugins
END
    containerd --config containerd.toml 2>containerd.log &
    await containerd ctr --address "$socket" --namespace k8s.io images import images.tar
    kubelet --config kubelet.yaml --kubeconfig "$KUBECONFIG" --node-ip 10.78.0.1 2>kubelet.log &
    await "the node" kubectl wait --for condition=Ready node/node --timeout 1s
}

# The manifests as they are, but for the image and for cores that one small node has.
apply() {
    sed -e "s/image: phasefront/image: $image/" -e 's/limits: {cpu: "."/requests: {cpu: 10m, memory: 1Mi}\n            limits: {cpu: "1"/' \
        "$root/deploy/kubernetes/$1" | kubectl apply --filename - >/dev/null
}
finish_job() { kubectl wait --for condition=Complete "job/$1" --timeout 300s >/dev/null; }
delete_one() { kubectl get pods --selector "app=$1" --output name | sed -n 1p | xargs kubectl delete; }
stored() { "$PHASEFRONT" "$@" --store volume/store; }

hostname node
ip link add pods up type bridge
ip address add 10.78.0.1/24 dev pods
start_control_plane
start_node
# As on most shared volumes, Kubernetes applies no fsGroup here.
install -d -o 65532 volume
kubectl apply --filename - >/dev/null <<END
apiVersion: v1
kind: PersistentVolume
metadata: {name: shared}
spec: {capacity: {storage: 10Gi}, accessModes: [ReadWriteMany], hostPath: {path: "$scratch/volume"}}
END
kubectl create configmap phasefront-spec --from-file "paper.toml=$spec" >/dev/null
apply storage.yaml

apply cluster.yaml
await "some results" at_least "done" 3 stored status
delete_one phasefront-worker
delete_one phasefront-coordinator
if at_least "done" 60 stored status; then
    echo "the campaign ended before its faults" >&2
    exit 1
fi
finish_job phasefront-submit
[ "$(stat --format %a volume/store/credentials.json)" = 600 ]
stored stats --format csv | assert_as_unbroken "Kubernetes with a coordinator"
kubectl delete deployments --all --cascade=foreground >/dev/null
rm -r volume/store

apply shards.yaml
await "a shard" at_least "done" 1 "$PHASEFRONT" status --store volume/shards/0
kubectl delete pods --selector batch.kubernetes.io/job-completion-index=0
finish_job phasefront-shard
apply merge.yaml
finish_job phasefront-merge
stored stats --format csv | assert_as_unbroken "Kubernetes with shards"
