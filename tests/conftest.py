import signal

import numpy as np
import pytest
import scipy.sparse as sp


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_is_heard():
    """A shell's background job ignores SIGINT, and so would these tests and their children."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def hard():
    """A matrix and a k whose refutation would take hours."""
    upper = np.triu(np.random.default_rng(0).random((400, 400)) < 0.3, 1)
    return sp.csr_array(upper), 345
