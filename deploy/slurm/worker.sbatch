#!/bin/bash
# Usage: sbatch --array=1-20 worker.sbatch STORE [FLAG...]
#SBATCH --job-name=phasefront-worker
#SBATCH --cpus-per-task=4
#SBATCH --time=04:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --signal=B:TERM@30
set -eu
store=${1:?give the folder of the store}
shift

# Only through exec does Slurm's signal reach the worker.
exec "${PHASEFRONT:-phasefront}" worker --access "$store/access.json" \
    --idle-timeout "${IDLE_TIMEOUT:-10m}" "$@"
