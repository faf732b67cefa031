# shellcheck shell=bash
# What the stand-ins for Slurm's commands share. They follow its manual, and keep their state in the folder $SITE:
#
#   CLUSTER/ID     a job: its name, state and partition
#   calls          each command that was given
#   banner         printed before sbatch's answer, if a test has written it
#   limit          the most jobs at a time, likewise
#   COMMAND.fails  that command times out once
#   COMMAND.hangs  that command waits until the file is gone
#
# A job with --hold waits until it is cancelled, and any other starts at once.
set -eu
shopt -s nullglob
program=$(basename "$0")
export cluster=${SLURM_CLUSTERS:-home}
refuse() {
    echo "$program: error: $*" >&2
    exit 1
}

mkdir -p "$SITE"
echo "$program $*" >>"$SITE/calls"
while [ -e "$SITE/$program.hangs" ]; do sleep 0.05; done
if rm "$SITE/$program.fails" 2>/dev/null; then refuse "Socket timed out on send/recv operation"; fi
if [[ $1 = --clusters=* ]]; then cluster=${1#*=} && shift; fi
