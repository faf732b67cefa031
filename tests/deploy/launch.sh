#!/bin/bash
# `launch` on three nodes: a refusal, workers that keep failing, a campaign that loses its user, an
# allocation and a node, and one from Python that outlasts its allocations. That needs the package installed.
# shellcheck source=tests/deploy/slurm-cluster.sh
. "$(dirname "$0")/slurm-cluster.sh"
launch=("$PHASEFRONT" launch "$spec" --slurm --lease-time 5s)
ours() { squeue --noheader --format '%j %i %N %T' | awk '$1 ~ /^phasefront-/'; }
runs() { [ "$(ours | grep -c RUNNING)" = "$1" ]; }
has_released_all() { [ -z "$(ours | grep -v COMPLETING || true)" ]; }

refused() {
    if "${launch[@]}" --store refused -- --partition=nowhere 2>refused.log; then return 1; fi
    grep -qi "invalid partition" refused.log
    [ ! -e refused ]
    echo "ok: a wrong partition"
}

failing() {
    install "$PHASEFRONT" gone
    ./gone launch "$spec" --slurm --store failing --no-wait -- --begin=now+3
    rm gone
    await "it to give up" sh -c "'$PHASEFRONT' status --store failing | grep -q 'no more workers.*not found'"
    [ "$(find failing/launch -name 'worker-*.log' | wc -l)" = 4 ]
    await "the end" has_released_all
    echo "ok: workers that keep failing"
}

from_python() {
    python "$root/tests/deploy/launch.py"
    await "the end" has_released_all
    echo "ok: from Python, over several allocations"
}

with_faults() {
    local other user status=("$PHASEFRONT" status --store study) flags=(--store study --max-jobs 3 -- --cpus-per-task=2)
    other=$(sbatch --parsable --hold --wrap true)
    (while sleep 0.5; do ours | awk '$4 == "PENDING" { p++ } $4 != "COMPLETING" { n++ } END { print p + 0, n + 0 }'; done >queue.txt) &
    setsid "${launch[@]}" --realizations 100000 "${flags[@]}" 2>first.log &
    user=$!
    await "three nodes" runs 3
    await "their workers" at_least workers 3 "${status[@]}"
    grep -q -- "--serve" first.log
    kill -HUP -- "-$user"
    lose_node node2
    scancel "$(ours | awk '$3 == "node1" { print $2 }')"
    await "a lost job" grep -q "a lease ran out" study/launch/coordinator.log
    if at_least "done" 60 "${status[@]}"; then
        echo "the campaign ended before its faults" >&2
        return 1
    fi
    timeout 300 "${launch[@]}" "${flags[@]}" >/dev/null 2>second.log
    [ "$(grep -c listening study/launch/coordinator.log)" = 1 ]
    await "the end" has_released_all
    [ "$(squeue --noheader --jobs "$other" --format %T)" = PENDING ]
    # One in the queue at a time, and never more than were allowed.
    awk '$1 > 1 || $2 > 3 { exit 1 }' queue.txt
    "$PHASEFRONT" stats --store study --format csv | assert_as_unbroken "launch, without its user and a node"
}

refused
failing
from_python
with_faults
