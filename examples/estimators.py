"""Yang's Monte Carlo study: the bias and mean square error of five estimators, on synthetic Weibull samples.

python estimators.py [SAMPLES]     (default: 40; the figures in the docs take 300)
"""

import sys

import numpy as np
import pandas as pd

import stochwind as sw

samples = int(sys.argv[1]) if len(sys.argv) > 1 else 40
truth, random = sw.distributions.Weibull(shape=0.9, scale=1.0), np.random.default_rng(1)

rows = []
for size in (10, 100, 500):
    for data in truth.ppf(random.random((samples, size))):
        for method in ("mom", "mle", "ls", "wls", "pwm"):
            law = sw.fit_distribution(data, "weibull", method)
            rows.append(
                {"n": size, "method": method, "shape": law.shape - truth.shape, "scale": law.scale - truth.scale}
            )

errors = pd.DataFrame(rows).set_index(["n", "method"])
table = pd.concat({"bias": errors, "MSE": errors**2}, axis=1).groupby(level=[0, 1], sort=False).mean()
print(table.round(4))
