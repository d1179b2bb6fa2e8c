"""Yang's Monte Carlo study: the bias and mean square error of five estimators, on synthetic samples.

python estimators.py [SAMPLES] [FAMILY ...]     (default: 20 each of weibull and skew_normal)
"""

import sys

import numpy as np
import pandas as pd

import stochwind as sw

TRUTHS = {
    "weibull": sw.distributions.Weibull(shape=0.9, scale=1.0),
    # The paper's location is 0. Speeds cannot be negative, and a shift changes no estimator's error.
    "skew_normal": sw.distributions.SkewNormal(location=10.0, scale=1.0, alpha=0.9),
}
samples = int(sys.argv[1]) if len(sys.argv) > 1 else 20

for family in sys.argv[2:] or TRUTHS:
    truth, random, rows = TRUTHS[family], np.random.default_rng(1), []
    for size in (10, 100, 500):
        for data in truth.ppf(random.random((samples, size))):
            for method in ("mom", "mle", "ls", "wls", "pwm"):
                fitted = sw.fit_distribution(data, family, method).parameters
                rows.append({"n": size, "method": method, **fitted})

    errors = pd.DataFrame(rows).set_index(["n", "method"]) - pd.Series(truth.parameters)
    table = pd.concat({"bias": errors, "MSE": errors**2}, axis=1).groupby(level=[0, 1], sort=False).mean()
    print(family, table.round(4).to_string(), sep="\n")
