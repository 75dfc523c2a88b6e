import json
import os
import signal
from concurrent.futures import ThreadPoolExecutor

import hallband as hb
import networkx as nx
import numpy as np
import pytest
from hallband._cli import main


@pytest.fixture
def dense(monkeypatch):
    """A matrix and its bandwidth, with tasks so short that refuting one below takes many."""
    monkeypatch.setattr("hallband._parallel.campaign.TASK_WORK", 1_000_000)
    matrix = np.triu(np.random.default_rng(0).random((140, 140)) < 0.5, 1)
    return matrix, hb.minimize(matrix, effort="exact").bandwidth


def test_batches_keep_their_order_and_raise_where_the_error_is():
    cliques = [np.ones((n, n)) for n in range(1, 30)]
    assert [result.bandwidth for result in hb.minimize_many(cliques)] == list(range(29))
    results = hb.recognize_many([*cliques[:4], np.ones((2, 3))], 2)
    assert [next(results).feasible for _ in range(4)] == [True, True, True, False]
    with pytest.raises(ValueError, match="graph 4"):
        next(results)


def test_the_census_gives_the_published_row(tmp_path, capsys):
    path = tmp_path / "graphs.g6"
    path.write_bytes(b"".join(nx.to_graph6_bytes(g) for g in nx.graph_atlas_g() if len(g) == 6))
    assert main(["census", str(path), "--json"]) == 0
    assert list(json.loads(capsys.readouterr().out)["counts"].values()) == [1, 10, 60, 70, 14, 1]


def test_an_executor_that_fails_makes_the_answer_undecided(dense):
    matrix, bandwidth = dense
    with ThreadPoolExecutor(2) as executor:
        assert hb.recognize(matrix, bandwidth, executor=executor)
        assert not hb.recognize(matrix, bandwidth - 1, executor=executor)
    assert hb.recognize(matrix, bandwidth - 1, executor=executor).feasible is None


@pytest.mark.filterwarnings("ignore")
def test_dask_survives_a_killed_worker(dense):
    from distributed import Client, LocalCluster

    matrix, bandwidth = dense
    settings = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, **settings) as cluster, Client(cluster) as client:
        victims = list(client.run(os.getpid).values())[:1]

        def kill(_):
            if victims:
                os.kill(victims.pop(), signal.SIGTERM)

        assert not hb.recognize(matrix, bandwidth - 1, executor=client, progress=kill)
        assert not victims
        results = hb.minimize_many([np.ones((n, n)) for n in (3, 5, 4)], executor=client)
        assert [result.bandwidth for result in results] == [2, 4, 3]
