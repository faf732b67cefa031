#!/bin/bash
# The Python client against a real coordinator, and NumPy and SciPy reading what we write.
# Needs a python with grpcio-tools, numpy, scipy, pandas and mypy.
# shellcheck source=tests/deploy/common.sh
. "$(dirname "$0")/common.sh"
processes=()
clean_up() { kill "${processes[@]}" && wait; }

"$PHASEFRONT" coordinator --store study 2>coordinator.log &
processes+=($!)
"$PHASEFRONT" worker --access study/access.json 2>worker.log &
processes+=($!)

python -m grpc_tools.protoc -I "$root/proto" --python_out=. --pyi_out=. --grpc_python_out=. \
    "$root"/proto/phasefront/v1/*.proto
mypy --disallow-untyped-defs --ignore-missing-imports --follow-imports=silent \
    "$root"/examples/client.py "$root"/benches/{dense,peers,sphere_peers}.py
await "the coordinator" test -f study/access.json
PYTHONPATH=. timeout 300 python "$root/examples/client.py" study/access.json "$spec" >client.csv 2>client.log
"$PHASEFRONT" stats --store study --format csv | assert_as_unbroken "a campaign submitted from Python"
python "$root/tests/deploy/read_back.py"
