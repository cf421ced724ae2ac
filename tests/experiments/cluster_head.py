"""The head of a test cluster on loopback. It prints its address, and runs until its input closes."""

import os
import sys

from cellcache.experiments.embedded_ray import embedded

with embedded(1, os.environ["RAY_AUTH_TOKEN"]) as context:
    print(context.address_info["gcs_address"], flush=True)
    sys.stdin.read()
