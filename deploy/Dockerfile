# Built by deploy/build.sh, which puts the static binary and an empty folder beside each other.
FROM scratch
COPY phasefront /phasefront
# A new volume takes its owner from this folder.
COPY --chown=65532:65532 data /data
USER 65532:65532
WORKDIR /data
ENTRYPOINT ["/phasefront"]
