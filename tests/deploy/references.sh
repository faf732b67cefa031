#!/bin/bash
# The values in tests/data/cases against the scripts that make them. Needs Python 3.11 or later, and not the binary.
# shellcheck source=tests/deploy/common.sh
. "$(dirname "$0")/common.sh"
clean_up() { :; }

data=$root/tests/data venv=$root/target/references
python3 -m venv "$venv"
"$venv/bin/pip" install --quiet --disable-pip-version-check --requirement "$data/requirements.txt"
for script in ewald contour dense; do
    "$venv/bin/python" "$data/$script.py" --check | tee --append checked
done

# A file of values that no script makes shows here.
diff <(cd "$data/cases" && printf '%s\n' */expected.csv */delay.csv | sort) <(cut -d ' ' -f 2 checked | sort)
echo "ok: every reference case"
