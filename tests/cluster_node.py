"""A node of a test cluster on loopback: the head, or one that joins the address given.

It prints the cluster's address, and runs until its input closes. `ray start` cannot stay on loopback.
"""

import os
import sys

from cellcache.experiments.sweeps.workers.embedded_ray import embedded

if len(sys.argv) == 1:
    with embedded(1, os.environ["RAY_AUTH_TOKEN"]) as context:
        print(context.address_info["gcs_address"], flush=True)
        sys.stdin.read()
else:
    from ray._private.node import Node
    from ray._private.parameter import RayParams

    options = {"node_ip_address": "127.0.0.1", "num_cpus": 1, "num_gpus": 0, "resources": {"TPU": 0}}
    node = Node(RayParams(gcs_address=sys.argv[1], include_dashboard=False, **options), head=False)
    print(sys.argv[1], flush=True)
    sys.stdin.read()
