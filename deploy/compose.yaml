# A coordinator and its workers on one Docker host. docs/containers.md has the commands.
x-phasefront: &phasefront
  image: ${IMAGE:-phasefront}
  read_only: true
  cap_drop: [ALL]

services:
  coordinator:
    <<: *phasefront
    command: >
      coordinator --store /data --listen 0.0.0.0:7450 --advertise coordinator
      --lease-time ${LEASE_TIME:-60s}
    volumes: ["store:/data"]
    restart: unless-stopped

  worker:
    <<: *phasefront
    command: worker --access /data/access.json --threads ${THREADS:-1}
    volumes: ["store:/data:ro"]
    restart: unless-stopped
    # Time to deliver a finished result.
    stop_grace_period: 30s

  # For `run --rm client submit ...` and the queries.
  client:
    <<: *phasefront
    profiles: [client]
    volumes:
      - store:/data:ro
      # In this form a missing folder is an error. Compose takes a relative one from here: see ./compose.
      - {type: bind, source: "${SPECS:-../specs}", target: /specs, read_only: true}

networks:
  default:
    internal: true

volumes:
  store:
