#!/bin/sh
# Writes this store with the command `phasefront` of the release d2f5737. Run it in an empty folder.
set -e
printf 'x,y\n0.5,0.3\n1.7,1.3\n2.6,2.2\n1.1,2.9\n' >rods.csv
for thicknesses in '3.5' '2, 3.5' '1, 2, 3.5'; do
    cat >given.toml <<SPEC
name = "given"
[medium]
period = 3.3
thickness = 3.5
positions = "rods.csv"
radius = 0.2
index = 2
[design]
methods = ["average", "optimal"]
[sweep]
thickness = [$thicknesses]
SPEC
    phasefront run given.toml --store . --no-report
done
phasefront samples --store . --format csv >samples.csv
rm -r index.sled lock
