#!/bin/bash
# Builds the static binary target/static/phasefront and, where Docker is installed, its image.
# Usage: [PROFILE=dev] deploy/build.sh [IMAGE]
set -euo pipefail
cd "$(dirname "$0")/.."
target=${CARGO_TARGET_DIR:-target}
profile=${PROFILE:-release}

# Before 2.34 a static glibc loads its name service from files, which the empty image lacks.
glibc=$(getconf GNU_LIBC_VERSION)
if command -v docker >/dev/null && ! printf '%s\n' 2.34 "${glibc#glibc }" | sort --check=quiet --version-sort; then
    echo "with $glibc the image could not resolve names, so only the binary is built; build the image on Debian 12, Ubuntu 22.04, RHEL 9 or later" >&2
    is_too_old=1
fi

# The flag only concerns linking, so the dependencies of an ordinary build are reused.
cargo rustc --profile "$profile" --locked --bin phasefront -- -C target-feature=+crt-static -C strip=symbols
mkdir -p "$target/static/data"
install -m 755 "$target/${profile/#dev/debug}/phasefront" "$target/static/phasefront"
echo "built $target/static/phasefront"

if command -v docker >/dev/null && [ -z "${is_too_old:-}" ]; then
    docker build --quiet --tag "${1:-phasefront}" --file deploy/Dockerfile "$target/static"
    echo "built the image ${1:-phasefront}"
fi
