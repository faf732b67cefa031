# shellcheck shell=bash
# Starts the test anew with a network, mounts and processes of its own. Nothing that it starts can reach
# another host or outlive it. Needs root.
if [ -z "${IN_NAMESPACE:-}" ]; then
    IN_NAMESPACE=1 exec unshare --net --uts --mount --pid --fork --kill-child --mount-proc "$0" "$@"
fi
ip link set lo up
