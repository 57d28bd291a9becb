"""Analysis of covariance with a separate line for each group (Kamath, section 2.4)."""

from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from pipeline.stages import Floats
from pipeline.support.extras import require

Rows = list[dict[str, Any]]
SOURCES = {"C(group)": "class", "x": "RR", "C(group):x": "class × RR", "Residual": "error"}


class SeparateLines:
    """The least-squares model y = a[group] + b[group] x, for (points,) arrays."""

    def __init__(self, x: Floats, y: Floats, groups: np.ndarray) -> None:
        self.groups = list(dict.fromkeys(groups.tolist()))
        self._ols = require("statsmodels.formula.api").ols
        self._data = pd.DataFrame({"x": x, "y": y, "group": pd.Categorical(groups, self.groups)})
        self._fit = self._ols("y ~ 0 + C(group) + C(group):x", self._data).fit()
        self._intercepts, self._slopes = np.split(np.eye(2 * len(self.groups)), 2)

    def lines(self) -> Floats:
        """Return (groups, 2): each group's intercept and slope."""
        return self._fit.params.to_numpy().reshape(2, -1).T

    def slope_intervals(self) -> Floats:
        """Return (groups, 2): the 95% confidence interval of each slope."""
        return self._fit.t_test(self._slopes).conf_int()

    def coefficients(self) -> Rows:
        """Return the mean intercept and slope, and each group's difference from them (Table 1)."""
        rows = []
        for term, each in (("intercept", self._intercepts), ("slope", self._slopes)):
            mean = each.mean(axis=0)
            for group, contrast in zip(["all", *self.groups], [mean, *(each - mean)], strict=True):
                rows.append({"term": term, "class": group} | self._test(contrast))
        return rows

    def variance(self) -> Rows:
        """Return the analysis of variance, with type II sums of squares (Table 2)."""
        model = self._ols("y ~ C(group) * x", self._data).fit()
        table = require("statsmodels.stats.anova").anova_lm(model, typ=2)
        return [
            {"source": SOURCES[term], "df": int(row.df), "sum_sq": row.sum_sq}
            | {"mean_sq": row.sum_sq / row.df, "f": row.F, "p": row["PR(>F)"]}
            for term, row in table.iterrows()
        ]

    def slope_differences(self) -> Rows:
        """Return each pair's difference in slope, with p corrected by Holm's method (Fig. 7)."""
        rows = [
            {"first": self.groups[i], "second": self.groups[j]}
            | self._test(self._slopes[i] - self._slopes[j])
            for i, j in combinations(range(len(self.groups)), 2)
        ]
        correct = require("statsmodels.stats.multitest").multipletests
        corrected = correct([row["p"] for row in rows], method="holm")[1]
        return [row | {"p": p} for row, p in zip(rows, corrected, strict=True)]

    def _test(self, contrast: Floats) -> dict[str, Any]:
        test = self._fit.t_test(contrast)
        values = {"estimate": test.effect, "std_err": test.sd, "t": test.tvalue, "p": test.pvalue}
        return {name: np.asarray(value).item() for name, value in values.items()}
