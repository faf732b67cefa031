#!/bin/bash
# The shipped batch scripts on three nodes.
# shellcheck source=tests/deploy/slurm-cluster.sh
. "$(dirname "$0")/slurm-cluster.sh"

batch() { "${as_user[@]}" sbatch --parsable --cpus-per-task=1 "$@"; }
started_twice() { [ "$(grep -c "$1" "$2")" -ge 2 ]; }

with_a_coordinator() {
    local coordinator workers status=("$PHASEFRONT" status --store study)
    coordinator=$(batch --mem-per-cpu=1G "$root/deploy/slurm/coordinator.sbatch" study --listen 0.0.0.0:7450)
    workers=$(batch --array=0-2 --mem=8G "$root/deploy/slurm/worker.sbatch" study --idle-timeout 60s)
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

with_a_coordinator
with_shards
