"""Parts of the Seeker's model against textbook formulas."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from steadyseek.seekers.auto.model import Model


def test_narrowing_a_prior_afterwards_equals_having_had_it_from_the_start():
    model, rng = Model(2, 0), np.random.default_rng(0)
    C, y = rng.normal(size=(8, model.size)), rng.normal(size=8)

    def posterior(transient):
        variances = np.ones(model.size)
        variances[model.d] = transient * model.transient_variances
        P = np.linalg.inv(np.diag(1 / variances) + C.T @ C)
        return P @ C.T @ y, P, multivariate_normal.logpdf(y, cov=(C * variances) @ C.T + np.eye(8))

    (x, P, wide), (expected_x, expected_P, narrow) = posterior(3.0), posterior(0.2)
    assert model.narrow(x, P, 3.0, 0.2) == pytest.approx(narrow - wide)
    np.testing.assert_allclose(x, expected_x, atol=1e-12)
    np.testing.assert_allclose(P, expected_P, atol=1e-12)
