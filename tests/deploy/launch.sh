#!/bin/bash
# `launch` on three nodes: a refusal, the ways of real sites, workers that keep failing, a campaign that loses its user,
# an allocation and a node, and those of launch.py, which need the package installed. Usage: launch.sh [CASE...]
# shellcheck source=tests/deploy/slurm-cluster.sh
. "$(dirname "$0")/slurm-cluster.sh"
launch=("${as_user[@]}" "$PHASEFRONT" launch "$spec" --slurm --lease-time 5s)
ours() { squeue --all --noheader --format '%j %i %N %T' | awk '$1 ~ /^phasefront-/'; }
runs() { [ "$(ours | grep -c RUNNING)" = "$1" ]; }
has_released_all() { [ -z "$(ours | grep -v COMPLETING || true)" ]; }

refused() {
    if "${launch[@]}" --store refused -- --partition=nowhere 2>refused.log; then return 1; fi
    grep -qi "invalid partition" refused.log
    [ ! -e refused ]
    echo "ok: a wrong partition"
}

says() { grep -q "$2" <("$PHASEFRONT" status --store "$1"); }

at_an_odd_site() {
    local store=fill_5%abs flags=(--realizations 2 --max-jobs 1)
    mkdir site
    printf '%s\n' '#!/bin/sh' 'echo "--> Welcome; checking your job"' "exec $(command -v sbatch) \"\$@\"" >site/sbatch
    chmod +x site/sbatch
    local PATH=$PWD/site:$PATH
    "${launch[@]}" --store $store "${flags[@]}" --no-wait -- --partition=hidden --time=2:00:00 >odd.log 2>&1
    grep -q "coming from Slurm" odd.log
    await "a job that waits for ever" says $store PartitionTimeLimit
    timeout 300 "${launch[@]}" --store $store "${flags[@]}" -- --partition=hidden --time=10 --quiet >odd.log 2>&1
    has_released_all
    [ "$(grep -c "asked Slurm" $store/launch/coordinator.log)" = 2 ]
    grep -q "job done" $store/launch/worker-*.log
    echo "ok: other flags, a hidden partition, a banner, --quiet and a path with %"
}

with_a_silent_controller() {
    "${launch[@]}" --store silent --no-wait -- --hold >silent.log 2>&1
    await "a job in the queue" says silent JobHeldUser
    signal_controller STOP
    "${as_user[@]}" "$PHASEFRONT" cancel --store silent >silent.log
    await "a time-out" grep -q "timed out" silent/launch/coordinator.log
    signal_controller CONT
    await "the end" has_released_all
    echo "ok: a controller that times out at the end"
}

failing() {
    install "$PHASEFRONT" gone
    "${as_user[@]}" ./gone launch "$spec" --slurm --store failing --no-wait -- --begin=now+3
    rm gone
    await "it to give up" says failing "no more workers.*not found"
    [ "$(find failing/launch -name 'worker-*.log' | wc -l)" = 4 ]
    await "the end" has_released_all
    echo "ok: workers that keep failing"
}

from_python() {
    # As root, whose home may hold this Python.
    python "$root/tests/deploy/launch.py"
    await "the end" has_released_all
    echo "ok: from Python, over several allocations and with a crash"
}

with_faults() {
    local other user status=("$PHASEFRONT" status --store study) flags=(--store study --max-jobs 3 -- --cpus-per-task=2)
    other=$("${as_user[@]}" sbatch --parsable --hold --wrap true)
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

[ $# -gt 0 ] || set -- refused at_an_odd_site with_a_silent_controller failing from_python with_faults
for case; do "$case"; done
