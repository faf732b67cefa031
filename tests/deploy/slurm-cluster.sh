# shellcheck shell=bash
# A real Slurm with three nodes, each with a network, a name and processes of its own. The test runs on the
# head. Needs root, and Debian's slurmctld, slurmd, slurm-client, munge and iproute2.
# shellcheck source=tests/deploy/namespace.sh
. "$(dirname "$0")/namespace.sh"
# shellcheck source=tests/deploy/common.sh
. "$(dirname "$0")/common.sh"
export SLURM_CONF=$scratch/slurm.conf
declare -A nodes
# Slurm shows root what it hides from others. This user must be able to read the checkout.
as_user=(setpriv --reuid=nobody --regid=nogroup --clear-groups env HOME="$scratch")

clean_up() { :; }
has_no_jobs() { [ -z "$(squeue --noheader)" ]; }
has_idle_nodes() { [ "$(sinfo --partition=only --noheader --format '%t %D')" = "idle $1" ]; }
has_own_network() { [ "$(readlink "/proc/$1/ns/net")" != "$(readlink /proc/self/ns/net)" ]; }

start_node() {
    unshare --net --uts --pid --fork --kill-child --mount-proc bash -c "
        until ip address add 10.77.0.1$1/24 dev eth0 2>/dev/null; do sleep 0.1; done
        ip link set lo up && ip link set eth0 up && hostname node$1 && slurmd -D -N node$1" 2>"node$1.log" &
    nodes[node$1]=$!
    await "the network of node $1" has_own_network $!
    ip link add "node$1" master cluster up type veth peer name eth0 netns $!
}

# As in a power cut: its first process ends, and all others with it.
lose_node() { kill -KILL "${nodes[$1]}"; }

# signal_controller STOP|CONT
signal_controller() { kill "-$1" "$controller"; }

hostname head
printf '%s\n' "127.0.0.1 localhost" "10.77.0.1 head" "10.77.0.1"{"1 node1","2 node2","3 node3"} >hosts
mount --bind hosts /etc/hosts
ip link add cluster up type bridge
ip address add 10.77.0.1/24 dev cluster
mkdir state spool
chmod 1777 .
"${as_user[@]}" "$PHASEFRONT" --version
printf '%s\n' >"$SLURM_CONF" \
    "ClusterName=phasefront" "SlurmUser=root" "SlurmctldHost=head" "AuthInfo=socket=$scratch/munge,cred_expire=5" \
    "StateSaveLocation=$scratch/state" "SlurmdSpoolDir=$scratch/spool/%n" \
    "SlurmctldPidFile=$scratch/slurmctld.pid" "SlurmdPidFile=$scratch/%n.pid" "SlurmdTimeout=15" \
    "ProctrackType=proctrack/linuxproc" "TaskPlugin=task/none" "SlurmdParameters=config_overrides" \
    "SelectType=select/cons_tres" "SelectTypeParameters=CR_CPU" \
    "SchedulerParameters=sched_interval=1,batch_sched_delay=0" \
    "NodeName=node[1-3] CPUs=2 RealMemory=16000" \
    "PartitionName=only Nodes=node[1-3] Default=YES State=UP" \
    "PartitionName=hidden Nodes=node[1-3] Hidden=YES MaxTime=60 State=UP"
mungekey --create --keyfile=munge.key
munged --foreground --key-file="$scratch/munge.key" --socket="$scratch/munge" \
    --pid-file="$scratch/munged.pid" --seed-file="$scratch/munged.seed" 2>munged.log &
await munge test -S munge
slurmctld -D 2>slurmctld.log &
controller=$!
for node in 1 2 3; do start_node $node; done
await "the nodes" has_idle_nodes 3
