#!/bin/bash
# Usage: sbatch --array=1-20 worker.sbatch STORE [FLAG...]
#SBATCH --job-name=phasefront-worker
#SBATCH --cpus-per-task=4
#SBATCH --mem-per-cpu=500M
#SBATCH --time=04:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --signal=B:TERM@30
set -eu
store=${1:?give the folder of the store}
shift

# Slurm prints a word in place of the end of a job that has no limit.
end=$(SLURM_TIME_FORMAT=%s squeue --noheader --jobs "$SLURM_JOB_ID" --Format JobId,EndTime |
    awk -v id="$SLURM_JOB_ID" '$1 == id { print $2 }')
if [[ $end =~ ^[0-9]+$ ]]; then
    set -- --time-limit $((end - $(date +%s))) "$@"
fi

# Only through exec does Slurm's signal reach the worker.
exec "${PHASEFRONT:-phasefront}" worker --access "$store/access.json" \
    --idle-timeout "${IDLE_TIMEOUT:-10m}" "$@"
