#!/bin/bash
# Usage: sbatch coordinator.sbatch STORE [FLAG...]
# STORE must be on a file system that the workers can read. Submit this again to resume.
#SBATCH --job-name=phasefront-coordinator
#SBATCH --cpus-per-task=1
#SBATCH --time=24:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
set -eu
store=${1:?give the folder of the store}
shift

# Each worker takes a file handle.
ulimit -n "$(ulimit -Hn)" || true
exec "${PHASEFRONT:-phasefront}" coordinator --store "$store" --listen "${LISTEN:-0.0.0.0:0}" "$@"
