#!/bin/bash
# The commands of docs/slurm.md under Apptainer. Needs root and Docker.
# shellcheck source=tests/deploy/namespace.sh
. "$(dirname "$0")/namespace.sh"
# shellcheck source=tests/deploy/common.sh
. "$(dirname "$0")/common.sh"
# In a user namespace, as for a user without root.
export APPTAINER_CACHEDIR=$scratch/cache APPTAINER_USERNS=1
clean_up() { :; }

apptainer --quiet build phasefront.sif "docker-daemon://${IMAGE:-phasefront}:latest"
"$PHASEFRONT" coordinator --store study 2>coordinator.log &
apptainer run --bind "$PWD" --pwd "$PWD" phasefront.sif worker --access study/access.json 2>worker.log &
await "the worker" grep -q "worker started" worker.log
timeout 300 "$PHASEFRONT" submit "$spec" --access study/access.json --wait --format csv | assert_as_unbroken Apptainer
