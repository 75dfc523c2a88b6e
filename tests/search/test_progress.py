"""What a running call reports: an estimate where there is a sound one, and otherwise none."""

import pickle
import re

import hallband as hb
import networkx as nx
import pytest
from support.graphs import queens, shuffled

pytestmark = pytest.mark.slow


def test_progress_reaches_a_callable(hard):
    states = []
    hb.recognize(*hard, time_limit=0.7, progress=states.append)
    assert 2 <= len(states) <= 5
    assert states[0].seconds < states[-1].seconds
    assert states[0].nodes < states[-1].nodes
    assert 0 <= states[-1].fraction <= 1
    assert pickle.loads(pickle.dumps(states[-1])) == states[-1]


def first_estimate(call, *arguments, **keywords):
    def stop(state):
        if state.seconds_left is not None:
            raise StopIteration(state)

    with pytest.raises(StopIteration) as stopped:
        call(*arguments, progress=stop, time_limit=100, **keywords)
    return stopped.value.value


def test_a_run_of_hours_is_foreseen_at_once(hard):
    state = first_estimate(hb.recognize, *hard)
    assert state.seconds_left > 30 * state.seconds
    assert state.fraction == pytest.approx(state.seconds / (state.seconds + state.seconds_left))


def test_the_fraction_follows_the_nodes():
    """Nodes are the clock here, since a busy machine would disturb the seconds."""
    states = []
    result = hb.recognize(queens(13), 120, threads=1, progress=states.append)
    later = [state for state in states if state.nodes > result.stats.nodes / 10]
    errors = sorted(abs(state.fraction - state.nodes / result.stats.nodes) for state in later)
    assert errors[len(errors) // 2] < 0.25


def test_a_minimisation_foresees_its_last_refutation():
    state = first_estimate(hb.minimize, queens(14), threads=2)
    assert state.lower_bound <= 140 <= state.bandwidth


@pytest.mark.parametrize("k", [None, 76])
def test_a_search_without_samples_shows_no_estimate(k, capsys):
    matrix, states = shuffled(nx.hypercube_graph(8)), []
    for progress in (states.append, True):
        keywords = {"time_limit": 0.5, "progress": progress}
        hb.minimize(matrix, **keywords) if k is None else hb.recognize(matrix, k, **keywords)
    assert {(state.fraction, state.seconds_left) for state in states} == {(0, None)}
    assert not re.search("%|left", capsys.readouterr().err)


def test_the_bar_goes_to_standard_error_and_says_what_is_left(hard, capsys):
    hb.recognize(*hard, time_limit=1.5, progress=True)
    out, err = capsys.readouterr()
    assert not out
    assert re.search(r"0%.*about \d+ (min|h|days) left, [\d,]+ nodes", err)
