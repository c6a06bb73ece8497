"""The QCA's regressions of premium on term (PwC 2013, as Incenta 2016 applies it).

Ratings are counted in steps from the benchmark: for BBB, -2 is A-, -1 is BBB+, 0 is BBB and 1 is BBB-.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from data_contracts.inputs import RATINGS
from drp_pipeline.columns import Columns
from drp_pipeline.errors import Unavailable
from drp_pipeline.estimators import rating_moments
from drp_pipeline.estimators.fit import Context, Curve, Fit, Sums, reach, remembered
from drp_pipeline.estimators.least_squares import LeastSquares, least_squares
from drp_pipeline.market.ratings import notch

CENTRED, UPPER, ALL = (-1, 0, 1), (-2, -1, 0), (-2, -1, 0, 1)


def _straight(intercept: float, slope: float) -> Curve:
    return lambda terms: {"drp_pct": intercept + slope * terms}


def _groups(bonds: Columns, context: Context, steps: Sequence[int]) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The rows with these ratings, and which of those rows have each."""
    notched = [notch(context.rating) + step for step in steps]
    if notched[0] < 0 or notched[-1] >= len(RATINGS):
        raise Unavailable(f"The rating scale does not run far enough either side of {context.rating}.")
    rows = np.flatnonzero((bonds["rating"] >= notched[0]) & (bonds["rating"] <= notched[-1]))
    groups = {RATINGS[own]: bonds["rating"][rows] == own for own in notched}
    if absent := [rating for rating, members in groups.items() if not members.any()]:
        raise Unavailable(f"The sample has no {' or '.join(absent)} bonds.")
    return rows, groups


def _regress(
    bonds: Columns,
    context: Context,
    steps: Sequence[int],
    closed_form: Callable[[np.ndarray], np.ndarray],
    dummies: bool = False,
    slopes: bool = False,
) -> tuple[Fit, LeastSquares, dict[str, np.ndarray]]:
    """DRP = γ₁ + γ₂ term, plus a shift, and perhaps a slope, for each rating but the benchmark's."""
    rows, groups = _groups(bonds, context, steps)
    terms, premiums, target = bonds["term_years"][rows], bonds["drp_pct"][rows], context.term_years
    others = [rating for rating in groups if rating != context.rating] if dummies else []
    columns = {"intercept": np.ones(len(rows)), "term": terms}
    columns |= {rating: groups[rating] for rating in others}
    columns |= {f"{rating} x term": groups[rating] * terms for rating in others if slopes}
    model = least_squares(np.column_stack(list(columns.values())), premiums)
    found = dict(zip(columns, model.coefficients.tolist(), strict=True))
    # With a slope of its own, the benchmark's line owes nothing to the other ratings' longer bonds.
    warnings, notes = reach(terms[groups[context.rating]] if slopes else terms, target)
    parts = rating_moments.moment_parts(bonds["rating"][rows] - notch(context.rating), terms - target, premiums)
    fit = Fit(
        found["intercept"] + found["term"] * target,
        rows,
        warnings=warnings,
        notes=notes,
        coefficients=found,
        t_stats=dict(zip(columns, model.t_stats.tolist(), strict=True)),
        diagnostics={
            "adj_r_squared": model.adj_r_squared,
            "mean_term_years": terms.mean(),
            **{f"n_bonds {rating}": members.sum() for rating, members in groups.items()},
        },
        weights=model.projection[0] + target * model.projection[1],
        sums=Sums(parts, closed_form),
        curves={
            rating: _straight(
                found["intercept"] + found.get(rating, 0), found["term"] + found.get(f"{rating} x term", 0)
            )
            for rating in (context.rating, *others)
        },
    )
    return fit, model, groups


def _pool(bonds: Columns, context: Context, steps: Sequence[int]) -> tuple[Fit, dict[str, np.ndarray]]:
    """One line through three ratings, with Incenta's two conditions for trusting it (section 3.1).

    No bias: with the ratings scored 1, 2, 3, the mean is near 2. Symmetry: the mean residuals step about equally
    either side of the centre. The cut-offs are this project's; the paper sets none.
    """
    fit, model, groups = _regress(bonds, context, steps, partial(rating_moments.pooled, steps=steps))
    limits, (better, centre, worse) = context.settings.qca, groups
    mean_rating = 2 + groups[worse].mean() - groups[better].mean()
    residual = {rating: model.residuals[members].mean() for rating, members in groups.items()}
    step_up, step_down = residual[centre] - residual[better], residual[worse] - residual[centre]
    unbiased = abs(mean_rating - 2) <= limits.max_rating_bias + 1e-12
    symmetric = abs(step_down - step_up) <= limits.max_asymmetry_pct
    warnings = list(fit.warnings)
    if not unbiased:
        warnings.append(f"Pooling is biased: the mean rating is {mean_rating:.2f}, where {centre} is 2.")
    if not symmetric:
        warnings.append(
            f"Pooling is asymmetric: {centre} is {100 * step_up:.0f} basis points above {better}, "
            f"and {worse} is {100 * step_down:.0f} above {centre}."
        )
    diagnostics = {
        **fit.diagnostics,
        "mean_rating": mean_rating,
        **{f"mean_residual {rating}": value for rating, value in residual.items()},
        "step_up_pct": step_up,
        "step_down_pct": step_down,
        "no_bias": unbiased,
        "symmetry": symmetric,
    }
    return replace(fit, warnings=tuple(warnings), diagnostics=diagnostics), groups


@remembered
def qca_pooled(bonds: Columns, context: Context) -> Fit:
    """The benchmark rating pooled with a notch either side (Table 3)."""
    return _pool(bonds, context, CENTRED)[0]


def qca_pooled_plus_premium(bonds: Columns, context: Context) -> Fit:
    """The pooled line centred a notch higher, plus the benchmark bonds' mean residual from it (Table 4)."""
    fit, groups = _pool(bonds, context, UPPER)
    own, terms = groups[context.rating], bonds["term_years"][fit.rows]
    premium = fit.diagnostics[f"mean_residual {context.rating}"]
    centred = terms - terms.mean()
    assert fit.sums is not None
    return replace(
        fit,
        drp_pct=fit.drp_pct + premium,
        coefficients={**fit.coefficients, "premium": premium},
        diagnostics={**fit.diagnostics, "pooled_drp_pct": fit.drp_pct},
        weights=own / own.sum() + (context.term_years - terms[own].mean()) * centred / (centred @ centred),
        sums=Sums(fit.sums.parts, rating_moments.pooled_plus_premium),
        curves={context.rating: _straight(fit.coefficients["intercept"] + premium, fit.coefficients["term"])},
    )


@remembered
def qca_single_rating(bonds: Columns, context: Context) -> Fit:
    """The benchmark rating's own bonds (Table 5)."""
    return _regress(bonds, context, [0], partial(rating_moments.pooled, steps=[0]))[0]


def _dummy(bonds: Columns, context: Context, steps: Sequence[int]) -> tuple[Fit, LeastSquares, dict[str, np.ndarray]]:
    return _regress(bonds, context, steps, partial(rating_moments.dummy, steps=steps), dummies=True)


@remembered
def qca_dummy_centred(bonds: Columns, context: Context) -> Fit:
    """Parallel lines for the benchmark and a notch either side (Table 6, column 1)."""
    return _dummy(bonds, context, CENTRED)[0]


def qca_dummy_upper(bonds: Columns, context: Context) -> Fit:
    """Parallel lines for the benchmark and the two notches above (Table 6, column 2)."""
    return _dummy(bonds, context, UPPER)[0]


def qca_dummy_all(bonds: Columns, context: Context) -> Fit:
    """Parallel lines for all four ratings (Table 6, column 3)."""
    return _dummy(bonds, context, ALL)[0]


def qca_interaction(bonds: Columns, context: Context) -> Fit:
    """A line for each of the four ratings, and an F-test that they are parallel."""
    from scipy.special import fdtrc

    own_line = partial(rating_moments.pooled, steps=[0])
    fit, free, _ = _regress(bonds, context, ALL, own_line, dummies=True, slopes=True)
    parallel = _dummy(bonds, context, ALL)[1]
    if free.sse < 1e-20:
        return fit
    restrictions = parallel.spare - free.spare
    statistic = max(parallel.sse - free.sse, 0) / restrictions / (free.sse / free.spare)
    p_value = float(fdtrc(restrictions, free.spare, statistic))
    verdict = f"Parallel lines are {'rejected' if p_value < 0.05 else 'not rejected'} at 5% (p = {p_value:.2f})."
    diagnostics = {**fit.diagnostics, "f_parallel": statistic, "p_parallel": p_value}
    return replace(fit, diagnostics=diagnostics, notes=(verdict, *fit.notes))


def qca_recommended(bonds: Columns, context: Context) -> Fit:
    """Incenta's order of preference (section 4.1.6): pooled, then the benchmark's own bonds, then dummies."""
    limits = context.settings.qca
    own = int((bonds["rating"] == notch(context.rating)).sum())
    try:
        pooled = qca_pooled(bonds, context)
        sound = pooled.diagnostics["no_bias"] and pooled.diagnostics["symmetry"]
        objection = " ".join(warning for warning in pooled.warnings if warning.startswith("Pooling"))
    except Unavailable as error:
        sound, objection = False, f"Pooling is not possible. {error}"
    if sound:
        chosen, why = qca_pooled, "Both conditions for pooling hold."
    elif own >= limits.min_single_rating_bonds:
        chosen, why = qca_single_rating, f"{objection} {own} {context.rating} bonds are enough alone."
    else:
        chosen, why = qca_dummy_centred, f"{objection} {own} {context.rating} bonds are too few alone."
    try:
        fit = chosen(bonds, context)
    except Unavailable as error:
        raise Unavailable(f"{why} Nor can {chosen.__name__} be estimated. {error}") from None
    # Leaving out a bond of either neighbouring rating can change the choice, so all three ratings count as used.
    steps = bonds["rating"] - notch(context.rating)
    rows = np.flatnonzero((np.abs(steps) <= 1) & (bonds["rating"] >= 0))
    parts = rating_moments.moment_parts(
        steps[rows], bonds["term_years"][rows] - context.term_years, bonds["drp_pct"][rows]
    )
    return replace(
        fit,
        notes=(f"{chosen.__name__}. {why}", *fit.notes),
        deciding=(rows, Sums(parts, partial(rating_moments.recommended, limits=limits))),
    )
