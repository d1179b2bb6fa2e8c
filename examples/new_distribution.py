"""An SDE for a distribution of your own: a site with a light land breeze and a strong sea wind."""

import sympy
from scipy import stats

import stochwind as sw

v = sympy.Symbol("v", positive=True)
density = v * sympy.exp(-((v / 3) ** 2)) + (v / 11) ** 4 * sympy.exp(-((v / 11) ** 5))
law = sw.Distribution.from_pdf(density, v, support=(0, sympy.oo))

sde = sw.derive_sde(law, decay=0.05)
print(sde)

paths = sde.simulate(steps=25, dt=1.0, paths=20_000, seed=1)
print(f"K-S distance from the law after a day: {stats.kstest(paths[:, -1], law.cdf).statistic:.4f}")
print(f"Autocorrelation at 24 h: {stats.pearsonr(paths[:, 0], paths[:, -1]).statistic:.3f} (exact: 0.301)")
