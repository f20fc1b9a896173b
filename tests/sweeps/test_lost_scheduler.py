import re
import time

import pytest

from relaysim import RelaysimError
from relaysim.base import cluster


def test_a_scheduler_that_goes_away_ends_in_our_own_message(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_CONNECTING", 3)
    addresses = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    options = {"n_workers": 1, "threads_per_worker": 1, "protocol": "tcp", "local_directory": tmp_path}
    with distributed.LocalCluster(
        processes=False, scheduler_kwargs={"dashboard": False}, **addresses, **options
    ) as own:
        address = own.scheduler_address
        finished = cluster.on_cluster(time.sleep, enumerate([0.01] * 1000), address)
        next(finished)
    with pytest.raises(RelaysimError, match=f"{re.escape(address)}: the cluster failed .* scheduler is up"):
        list(finished)
