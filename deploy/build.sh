#!/bin/bash
# Builds the static binary target/static/phasefront and, where Docker is installed, its image.
# Usage: deploy/build.sh [IMAGE]
set -euo pipefail
cd "$(dirname "$0")/.."
target=${CARGO_TARGET_DIR:-target}

# The flag only concerns linking, so the dependencies of an ordinary release build are reused.
cargo rustc --release --locked --bin phasefront -- -C target-feature=+crt-static -C strip=symbols
mkdir -p "$target/static/data"
install -m 755 "$target/release/phasefront" "$target/static/phasefront"
echo "built $target/static/phasefront"

if command -v docker >/dev/null; then
    docker build --quiet --tag "${1:-phasefront}" --file deploy/Dockerfile "$target/static"
    echo "built the image ${1:-phasefront}"
fi
