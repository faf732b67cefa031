#!/bin/bash
# The shell commands of docs/tutorial.md, as they stand.
# shellcheck source=tests/deploy/common.sh
. "$(dirname "$0")/common.sh"
clean_up() { :; }

awk '/^```/ { inside = $0 == "```sh"; next } inside' "$root/docs/tutorial.md" >tutorial.sh
PATH=$(dirname "$PHASEFRONT"):$PATH timeout 300 bash -e tutorial.sh >tutorial.out 2>tutorial.log
[ -s open.png ] && [ -s study/report/slab/index.html ] || exit 1
"$PHASEFRONT" stats --store study --format csv | grep '^slab,0.7,400,two_shot,transmission,40,'
echo "ok: the tutorial"
