#!/bin/bash
# The program installed outside the checkout: from git, and from the crates that would be published.
# Both hold the last commit's files only. They reuse the dependencies of deploy/build.sh.
# shellcheck source=tests/deploy/common.sh
. "$(dirname "$0")/common.sh"
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$root/target}
install=(cargo install --quiet --locked --profile "${PROFILE:-release}")
clean_up() { :; }

# main_job ROOT: a ready spec through the installed program, down to its report.
main_job() (
    cd "$1"
    bin/phasefront init quick
    bin/phasefront run quick.toml --realizations 1 >/dev/null
    grep -q '^sdp,34000,1,0\.8' phasefront-store/report/quick/svd-sdp.csv
    echo "ok: installed from $1"
)

commit_copy clone
"${install[@]}" --git "file://$scratch/clone" phasefront --root git
main_job git

# The crates find each other by version alone, so a patch stands in for the registry.
cargo package --quiet --manifest-path clone/Cargo.toml --workspace --exclude phasefront-python --locked --no-verify --target-dir built
patches=()
for crate in built/package/*.crate; do
    tar --extract --touch --file "$crate"
    folder=$(basename "$crate" .crate)
    case ${folder%-*} in
    phasefront) program=$folder ;;
    *) patches+=(--config "patch.crates-io.${folder%-*}.path='$scratch/$folder'") ;;
    esac
done
cp clone/Cargo.lock "$program"
"${install[@]}" --path "$program" "${patches[@]}" --root crates
main_job crates
