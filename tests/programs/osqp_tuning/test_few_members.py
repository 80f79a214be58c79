import numpy as np

from drverify import tune_osqp


def test_advice_from_one_member_is_not_much_slower_on_its_made_up_family():
    """The dual of a kernel SVM, whose best penalty moves far with the size of the box."""
    random, m = np.random.default_rng(701), 40
    X = random.normal(size=(m, 3))
    y = np.sign(X[:, 0] + 0.5 * random.normal(size=m))
    P = np.exp(-((X[:, None] - X) ** 2).sum(axis=2) / 4) * np.outer(y, y)
    member = -np.ones(m), np.zeros(m + 1), np.append(0, np.full(m, 0.2))
    advice = tune_osqp(P, np.vstack([y, np.eye(m)]), [member], seed=np.int64(0))
    slow = [run for run in advice.held_out if run.tuned > 1.5 * run.default]
    assert not advice.settings or 5 * len(slow) <= len(advice.held_out)
