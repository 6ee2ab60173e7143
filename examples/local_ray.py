"""Starts Ray for the two RLlib examples, so that it talks to nothing but this machine."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

# Ray reads these as it is imported. The second keeps it on 127.0.0.1, on Linux too.
os.environ["RAY_USAGE_STATS_ENABLED"] = "0"
os.environ["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"

import ray


@contextmanager
def local_ray() -> Iterator[None]:
    # Even with its reports off, Ray asks the clouds' metadata addresses where it runs,
    # unless a file in its home folder tells it.
    with tempfile.TemporaryDirectory() as home:
        Path(home, "ray_bootstrap_config.yaml").write_text("provider: {type: local}\n")
        with patch.dict(os.environ, HOME=home, USERPROFILE=home):
            ray.init(address="local", num_cpus=1, include_dashboard=False)
        try:
            yield
        finally:
            ray.shutdown()
