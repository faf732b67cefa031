"""Submits a campaign over gRPC, waits for it, and prints its statistics as CSV.

    pip install grpcio grpcio-tools
    python -m grpc_tools.protoc -I proto --python_out=examples --grpc_python_out=examples \\
        proto/phasefront/v1/*.proto
    python examples/client.py study/access.json specs/quick.toml
"""

import csv
import json
import sys
from pathlib import Path

import grpc

from phasefront.v1 import campaign_pb2, coordinator_pb2, coordinator_pb2_grpc


def connect(access_file: Path) -> grpc.Channel:
    """A channel that trusts only the coordinator's certificate and sends the token with each call."""
    access = json.loads(access_file.read_text())
    credentials = grpc.composite_channel_credentials(
        grpc.ssl_channel_credentials(access["certificate"].encode()),
        grpc.access_token_call_credentials(access["token"]),
    )
    options = [("grpc.ssl_target_name_override", access["server_name"]), ("grpc.enable_http_proxy", 0)]
    return grpc.secure_channel(access["addresses"][0], credentials, options)


def main(access_file: Path, spec_file: Path) -> None:
    coordinator = coordinator_pb2_grpc.CoordinatorStub(connect(access_file))
    # If the spec names a position file, send that file's text as `positions`.
    spec = campaign_pb2.Spec(toml=spec_file.read_text())
    name = coordinator.Submit(coordinator_pb2.SubmitRequest(spec=spec)).name

    for update in coordinator.Watch(coordinator_pb2.CampaignRequest(campaign=name)):
        status = update.campaigns[0]
        print(f"{name}: {status.done} of {status.jobs} jobs {status.reason}", file=sys.stderr)

    table = csv.writer(sys.stdout, lineterminator="\n")
    pages = list(coordinator.Statistics(coordinator_pb2.QueryRequest(campaign=name)))
    table.writerow([*pages[0].columns.swept, "thickness", "method", "metric", "n", "mean", "std"])
    for row in (row for page in pages for row in page.rows):
        it, std = row.quantity, row.std if row.HasField("std") else None
        table.writerow([*it.swept, it.thickness, it.method, it.metric, row.n, row.mean, std])


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit("usage: client.py ACCESS_FILE SPEC")
    try:
        main(Path(sys.argv[1]), Path(sys.argv[2]))
    except grpc.RpcError as error:
        sys.exit(f"error: {error.details()}")
