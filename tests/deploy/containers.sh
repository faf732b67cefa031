#!/bin/bash
# The shipped Compose file with three workers: one is killed, one is cut off for a while, and the
# coordinator is restarted.
# shellcheck source=tests/deploy/common.sh
. "$(dirname "$0")/common.sh"
export COMPOSE_PROJECT_NAME=phasefront-test-$$
export SPECS=specs LEASE_TIME=4s
install -D -m 644 "$spec" specs/spec.toml

compose() { "$root/deploy/compose" "$@"; }
clean_up() { compose down --volumes --timeout 5 2>/dev/null; }
query() { docker exec "$coordinator" /phasefront "$@" --access /data/access.json; }
has_logged() { [[ $(docker logs "${@:3}" "$1" 2>&1) == *"$2"* ]]; }

# As the first process of its container, a command that waits must still stop when it is told to.
waiting=$(docker run --detach --network none --volume "$scratch/specs:/specs" "${IMAGE:-phasefront}" \
    submit /specs/spec.toml --access /nowhere --wait)
await "it to wait" has_logged "$waiting" "waiting for the coordinator"
docker stop "$waiting" >/dev/null
[ "$(docker wait "$waiting")" = 130 ]
docker rm "$waiting" >/dev/null

# An old glibc builds no image.
mkdir old
printf '#!/bin/sh\necho glibc 2.28\n' >old/getconf
printf '#!/bin/sh\n' | tee old/cargo >old/install
chmod +x old/*
PATH=$scratch/old:$PATH "$root/deploy/build.sh" phasefront-old >old.log 2>&1
grep -q "only the binary" old.log && [ -z "$(docker images --quiet phasefront-old)" ] || exit 1

compose up --detach --scale worker=3
coordinator=$(compose ps -q coordinator)
mapfile -t workers < <(compose ps -q worker)
[ ${#workers[@]} = 3 ]
[ "$(docker inspect --format '{{.Config.User}}' "$coordinator")" = 65532:65532 ]
await "the coordinator" query status
compose run --rm -T client submit /specs/spec.toml --access /data/access.json

await "three jobs" at_least running 3 query status
network=${COMPOSE_PROJECT_NAME}_default
docker network disconnect "$network" "${workers[1]}"
docker kill "${workers[0]}" >/dev/null
await "a lease to end" has_logged "$coordinator" "a lease ran out"
docker restart "$coordinator" >/dev/null
await "the coordinator" query status
if at_least "done" 60 query status; then
    echo "the campaign ended before its faults" >&2
    exit 1
fi

# The third worker stops, so that only the one that comes back can finish the campaign.
docker stop "${workers[2]}" >/dev/null
docker network connect "$network" "${workers[1]}"
await "the campaign" at_least "done" 60 query status
query stats --format csv | assert_as_unbroken "containers"
