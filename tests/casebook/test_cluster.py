"""A cluster on the loopback interface, in this process."""

import time
from contextlib import closing

import pytest

from drverify.casebook import cluster

distributed = pytest.importorskip("distributed")


@pytest.mark.filterwarnings("ignore")
def test_calls_are_given_up_when_the_last_worker_dies(tmp_path, monkeypatch):
    local = distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
        local_directory=tmp_path,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )
    with local, closing(cluster.Cluster(local.scheduler_address)) as runner:
        assert dict(runner.run(abs, [-3], 60))[0].value == 3
        outcomes = runner.run(time.sleep, [0.5] * 30, 60)
        assert not next(outcomes)[1].failure
        monkeypatch.setattr(cluster, "CONNECT_SECONDS", 2)
        local.sync(local.workers[0].close)
        rest = dict(outcomes)
        cluster._dismiss(runner._name)
    lost = [outcome for outcome in rest.values() if outcome.failure]
    assert len(rest) == 29 and lost
    assert all(outcome.fault and "no workers left" in outcome.failure for outcome in lost)
