#!/bin/bash
# The shipped batch scripts under a real one-node Slurm on loopback. Needs root, and Debian's
# slurmctld, slurmd, slurm-client and munge.
# shellcheck source=tests/deploy/common.sh
. "$(dirname "$0")/common.sh"
export SLURM_CONF=$scratch/slurm.conf LISTEN=127.0.0.1:0 IDLE_TIMEOUT=60s
daemons=()

clean_up() {
    scancel --partition=only
    await "the jobs to end" has_no_jobs
    kill "${daemons[@]}"
    wait
}

has_no_jobs() { [ -z "$(squeue --noheader)" ]; }
is_idle() { [ "$(sinfo --noheader --format %t)" = idle ]; }

start_slurm() {
    # Slurm listens on the address of the host's name.
    if getent ahostsv4 "$(hostname)" | grep -qv '^127\.'; then
        echo "$(hostname) must resolve to loopback only; set that in /etc/hosts" >&2
        return 1
    fi
    local address
    address=$(getent ahostsv4 "$(hostname)" | awk 'NR == 1 { print $1 }')
    mkdir state spool
    chmod 755 .
    printf '%s\n' >"$SLURM_CONF" \
        "ClusterName=phasefront" "SlurmUser=root" "SlurmctldHost=$(hostname -s)($address)" \
        "SlurmctldPort=26817" "SlurmdPort=26818" "CommunicationParameters=NoInAddrAny,NoCtldInAddrAny" \
        "AuthInfo=socket=$scratch/munge,cred_expire=5" \
        "StateSaveLocation=$scratch/state" "SlurmdSpoolDir=$scratch/spool" \
        "SlurmctldPidFile=$scratch/slurmctld.pid" "SlurmdPidFile=$scratch/slurmd.pid" \
        "ProctrackType=proctrack/linuxproc" "TaskPlugin=task/none" "SlurmdParameters=config_overrides" \
        "SelectType=select/cons_tres" "SelectTypeParameters=CR_CPU" \
        "SchedulerParameters=sched_interval=1,batch_sched_delay=0" \
        "NodeName=node NodeHostname=$(hostname -s) NodeAddr=$address CPUs=4 RealMemory=4000" \
        "PartitionName=only Nodes=node Default=YES State=UP"
    mungekey --create --keyfile=munge.key
    munged --foreground --key-file="$scratch/munge.key" --socket="$scratch/munge" \
        --pid-file="$scratch/munged.pid" --seed-file="$scratch/munged.seed" 2>munged.log &
    daemons+=($!)
    await munge test -S munge
    slurmctld -D 2>slurmctld.log &
    daemons+=($!)
    slurmd -D -N node 2>slurmd.log &
    daemons+=($!)
    await "the node" is_idle
}

batch() { sbatch --parsable --cpus-per-task=1 "$@"; }
started_twice() { [ "$(grep -c "$1" "$2")" -ge 2 ]; }

with_a_coordinator() {
    local coordinator workers status=("$PHASEFRONT" status --store study)
    coordinator=$(batch "$root/deploy/slurm/coordinator.sbatch" study)
    workers=$(batch --array=0-2 "$root/deploy/slurm/worker.sbatch" study)
    await "three workers" grep -q "threads=1 time_limit=14[34]" "slurm-${workers}_2.out"
    await "the coordinator" "$PHASEFRONT" submit "$spec" --access study/access.json
    await "three jobs" at_least running 3 "${status[@]}"
    scancel "${workers}_0"
    scontrol requeue "${workers}_1"
    timeout 300 "$PHASEFRONT" submit "$spec" --access study/access.json --wait >/dev/null 2>submit.log
    grep -q "job handed back" "slurm-${workers}_"[01].out
    await "the requeued worker" started_twice "worker started" "slurm-${workers}_1.out"
    "$PHASEFRONT" stats --access study/access.json --format csv | assert_as_unbroken "Slurm with a coordinator"
    scancel "$workers" "$coordinator"
    await "the jobs to end" has_no_jobs
}

with_shards() {
    local shards script=$root/deploy/slurm/shard.sbatch
    shards=$(batch --array=0-2 "$script" "$spec" 3 shards)
    await "a result" at_least "done" 1 "$PHASEFRONT" status --store shards/1
    scancel "${shards}_0"
    scontrol requeue "${shards}_1"
    await "the shards" has_no_jobs
    started_twice "jobs to do" "slurm-${shards}_1.out"
    "$PHASEFRONT" merge --store merged shards >merge.log
    grep -q "job 57 (realization 57" merge.log
    batch --array=0 "$script" "$spec" 3 shards >/dev/null
    await "the last shard" has_no_jobs
    "$PHASEFRONT" merge --store merged shards
    "$PHASEFRONT" stats --store merged --format csv | assert_as_unbroken "Slurm with shards"
}

start_slurm
with_a_coordinator
with_shards
