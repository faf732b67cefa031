#!/bin/bash
# Usage: sbatch --array=0-15 shard.sbatch SPEC 16 FOLDER [FLAG...]
# Then:  phasefront merge --store STORE FOLDER
# A shard that was cut short resumes when its index is submitted again.
#SBATCH --job-name=phasefront-shard
#SBATCH --cpus-per-task=4
#SBATCH --time=04:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --signal=B:TERM@30
set -eu
spec=${1:?give the spec} count=${2:?give the number of shards} folder=${3:?give a folder for the shards}
index=${SLURM_ARRAY_TASK_ID:?submit this with --array=0-$((count - 1))}
shift 3

exec "${PHASEFRONT:-phasefront}" run "$spec" --shard "$index/$count" --store "$folder/$index" "$@"
