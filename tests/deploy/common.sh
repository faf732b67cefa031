# shellcheck shell=bash
# What the deployment tests share. They need the binary and the image of deploy/build.sh.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
export PHASEFRONT=${PHASEFRONT:-$root/target/static/phasefront}
spec=$root/tests/deploy/spec.toml
scratch=$(mktemp -d)
cd "$scratch"

# Each test defines `clean_up`.
finish() {
    local code=$?
    [ $code = 0 ] || tail -n 20 ./*.out ./*.log 2>/dev/null || true
    clean_up || true
    cd / && rm -rf "$scratch"
    exit $code
}
trap finish EXIT

# await WHAT COMMAND...: repeats the command until it succeeds, for five minutes at most.
await() {
    local what=$1 deadline=$((SECONDS + 300))
    shift
    until "$@" >/dev/null 2>&1; do
        [ $SECONDS -lt $deadline ] || { echo "gave up waiting for $what" >&2; return 1; }
        sleep 0.2
    done
}

# at_least KEY COUNT COMMAND...: whether the status that the command prints has that count.
at_least() {
    local count
    count=$("${@:3}" --format json | grep -o "\"$1\": [0-9]*" | head -n 1)
    [ "${count##* }" -ge "$2" ]
}

# Compares the statistics on standard input with those of an unbroken run.
assert_as_unbroken() {
    cat >found.csv
    "$PHASEFRONT" run "$spec" --store unbroken --no-report --format csv >expected.csv 2>/dev/null
    grep -q ',two_shot,transmission,60,' expected.csv
    diff expected.csv found.csv
    echo "ok: $1"
}

# commit_copy FOLDER: the last commit as a repository of its own, since the checkout may be shallow or on no branch.
commit_copy() {
    git init --quiet "$1"
    git -C "$root" archive HEAD | tar --extract --directory "$1"
    git -C "$1" add --all
    git -C "$1" -c user.name=test -c user.email=test@localhost commit --quiet --message test
}
