#!/bin/sh
# Writes this store with the command `phasefront` of the release d2f5737. Run it in an empty folder.
# Its index stays, since it holds sums of that release's `gain`.
set -e
cat >focus.toml <<SPEC
realizations = 20
[medium]
period = 5.3
thickness = 90
cylinders = 30
radius = 0.15
index = 1.5
[design]
methods = ["average", "svd"]
target = 3
SPEC
phasefront run focus.toml --store . --no-report
phasefront coordinator --store . &
sleep 5
phasefront stats --store . --format csv >stats.csv
kill $!
wait
rm -f lock credentials.json access.json
