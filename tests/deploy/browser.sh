#!/bin/bash
# The live page in Chromium. Needs root, Debian's chromium and chromium-driver, and the Python package with
# selenium. Its pictures of the page stay in target/browser.
# shellcheck source=tests/deploy/namespace.sh
. "$(dirname "$0")/namespace.sh"
# shellcheck source=tests/deploy/common.sh
. "$(dirname "$0")/common.sh"
clean_up() { :; }
python "$root/tests/deploy/browser.py" "$root/target/browser"
echo "ok: the live page"
