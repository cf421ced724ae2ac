"""A node of a test cluster on loopback: the head, or one that joins the address given.

It prints the cluster's address, and runs until its input closes. `ray start` cannot stay on loopback.
"""

import os
import sys

from cellcache.experiments.sweeps.workers.addresses import Endpoint
from cellcache.experiments.sweeps.workers.embedded_ray import embedded, worker_node

if "WORKERS_PYTHONPATH" in os.environ:  # to give the workers other code than this script needs
    os.environ["PYTHONPATH"] = os.environ["WORKERS_PYTHONPATH"]
if len(sys.argv) == 1:
    with embedded(1, os.environ["RAY_AUTH_TOKEN"]) as context:
        print(context.address_info["gcs_address"], flush=True)
        sys.stdin.read()
else:
    with worker_node(Endpoint.parse(sys.argv[1]), "127.0.0.1", 1, os.environ["RAY_AUTH_TOKEN"], None):
        print(sys.argv[1], flush=True)
        sys.stdin.read()
