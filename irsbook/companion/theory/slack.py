"""Summaries of slack tables, which have a row for each random case and a column for each claim.

A column whose name starts with ``Control`` is a deliberately false variant of a claim, which
the cases should catch.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

CONTROL = "Control"
# A slack this little below zero is rounding, or the tolerance of a solver.
ROUNDING = 1e-7


def summary(slacks: pd.DataFrame) -> pd.DataFrame:
    """A row for each claim: its cases, its failures, and its least and median slack.

    Examples
    --------
    >>> summary(pd.DataFrame({"Claim": [2.0, -1e-15, -1.0]}))["Failures"].tolist()
    [1]
    """
    return pd.DataFrame(
        {
            "Claim": slacks.columns,
            "Cases": len(slacks),
            # Written so that a NaN counts as a failure.
            "Failures": (~(slacks >= -ROUNDING)).sum().to_numpy(),
            "Least slack": slacks.min().to_numpy(),
            "Median slack": slacks.median().to_numpy(),
        }
    )


def overview(checks: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """A row for each named table: how often its claims fail, and how often each control does.

    Examples
    --------
    >>> table = pd.DataFrame({"Claim": [1, 2], "Control: unsorted": [1, -1]})
    >>> overview({"Lemma": table}).iloc[0].tolist()
    ['Lemma', '0 of 2', 'unsorted', '50%']
    """
    lines = []
    for statement, slacks in checks.items():
        claims, controls = _claims_and_controls(slacks)
        lines.append(
            (
                statement,
                f"{claims['Failures'].sum():,} of {claims['Cases'].sum():,}",
                "; ".join(controls["Claim"].str.removeprefix(f"{CONTROL}: ")),
                "; ".join(f"{100 * count / len(slacks):.3g}%" for count in controls["Failures"]),
            )
        )
    return pd.DataFrame(
        lines, columns=["Statement", "Failures", "Deliberately false variant", "It fails in"]
    )


def quantiles(slacks: pd.DataFrame) -> pd.DataFrame:
    """Each column's slack at every half per cent of the cases, from the least to the largest."""
    shares = np.linspace(0, 1, 201)
    curves = slacks.quantile(shares, interpolation="nearest").reset_index(drop=True).round(7)
    return curves.assign(share=shares)[["share", *slacks.columns]]


def holds(slacks: pd.DataFrame) -> bool:
    """Whether every claim other than the controls passes in every case."""
    claims, _ = _claims_and_controls(slacks)
    return not claims["Failures"].any()


def verdict(*slacks: pd.DataFrame) -> str:
    """Two sentences on how the claims and the controls of these tables fared.

    Examples
    --------
    >>> verdict(pd.DataFrame({"Claim": [1, 2], "Control": [1, -1]}))
    'None of the 2 checks fails. The false variant fails in 50% of its cases, as it should.'
    """
    claims, controls = _claims_and_controls(*slacks)
    failures, total = claims["Failures"].sum(), claims["Cases"].sum()
    held = f"None of the {total:,} checks fails."
    if total == 1:
        held = "The one check passes."
    if failures:
        held = f"**{failures:,} of the {total:,} checks fail.**"
    broken = controls["Failures"] > 0
    if not broken.any():
        return f"{held} No false variant fails with these parameters, so the check shows little."
    if len(controls) == 1:
        share = 100 * controls["Failures"].sum() / controls["Cases"].sum()
        return f"{held} The false variant fails in {share:.3g}% of its cases, as it should."
    variants = f"{len(controls)} false variants"
    if broken.all():
        return f"{held} Each of the {variants} fails in some case, as it should."
    return f"{held} These cases refute only {broken.sum()} of the {variants}."


def _claims_and_controls(*slacks: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    rows = pd.concat(map(summary, slacks))
    is_control = rows["Claim"].str.startswith(CONTROL)
    return rows[~is_control], rows[is_control]
