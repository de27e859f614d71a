"""Weights for the candidate models, from their leave-one-out errors."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from surrogates.arrays import Array, root_mean_square
from surrogates.auto import settings
from surrogates.component import Blend, Choice, Component, LooFit, mixture
from surrogates.uncertainty.settings import RUNS_FOR_HALF_TRUST

_UNSEEN_MEMBER = (
    "This behaves like the worst of several members. One that governs in few runs cannot be seen, "
    "so intervals and chances may be too hopeful. If you can, give each member its own column."
)


def weigh(y: Array, fits: Sequence[LooFit]) -> Choice:
    """Blend the best fits. Each run is scored by weights that were chosen without it."""
    fits = [inflate_loo_errors(y, fit) for fit in _different(y, fits)]
    predictions = np.array([fit.predictions for fit in fits])
    spreads = np.array([fit.spreads for fit in fits])
    errors = _errors(y, fits)
    if (formula := _good_formula(fits, errors)) is not None:
        return _with_selection_doubt(y, Choice.single(formula), fits)
    sizes, squares = errors.sum(axis=1, keepdims=True), np.square(errors).sum(axis=1, keepdims=True)
    weights = _hedged(fits, _weights(sizes, squares, len(y)), sizes)[:, 0]
    order = np.argsort(-weights, kind="stable")[: np.count_nonzero(weights)]
    blend = Blend(tuple(fits[index].component for index in order), weights[order])
    without = _weights(_sums_of_others(errors), _sums_of_others(errors**2), len(y))
    left_out = mixture(_hedged(fits, without, sizes), predictions, spreads)
    notes = [_UNSEEN_MEMBER] if _switches(fits, weights) else []
    return _with_selection_doubt(y, Choice(blend, *left_out, notes), fits)


def _with_selection_doubt(y: Array, choice: Choice, fits: Sequence[LooFit]) -> Choice:
    """Move the winner's errors part of the way back to those of the models that it beat.

    The least of many errors is too small, and the more so the fewer runs are spare (Cawley and
    Talbot, 2010). Q² moves towards that of the mean, and the intervals towards plain kriging's.
    """
    n, weights, components = len(y), choice.blend.weights, choice.blend.components
    error = max(np.abs(y - choice.predictions).mean(), 1e-16 * y.std())
    skill = np.log(max(np.abs(y - y.mean()).mean() / error, 1))
    scarcity = weights @ [1 / _spare_runs(n, each) for each in components]
    luck = np.exp(settings.LUCKY_SKILL * skill * scarcity)

    kriging = [fit for fit in fits if fit.component.kernel and not fit.component.power_sum]
    kriging_error = min((np.abs(y - fit.predictions).mean() for fit in kriging), default=error)
    switching = weights @ [bool(each.power_sum and each.power_sum.switches) for each in components]
    fixed = weights @ [each.is_fixed_form for each in components]
    log_doubt = (
        settings.LUCKY_GAIN / np.sqrt(n) * np.log(max(kriging_error / error, 1))
        + settings.UNSEEN_MEMBER * switching
        - settings.FIXED_FORM * fixed * RUNS_FOR_HALF_TRUST / (n + RUNS_FOR_HALF_TRUST)
    )
    return replace(
        choice,
        predictions=y + luck * (choice.predictions - y),
        spreads=luck * choice.spreads,
        doubt=float(np.exp(log_doubt)),
    )


def _spare_runs(n: int, component: Component) -> int:
    return max(n - component.parameters, 1)


def contenders(y: Array, fits: Sequence[LooFit]) -> list[LooFit]:
    """The fits worth extending to a large table: the two best kernels, and all that are cheap."""
    ranked = [fits[index] for index in np.argsort(_errors(y, fits).sum(axis=1), kind="stable")]
    kernels = [fit for fit in ranked if fit.component.kernel]
    return kernels[:2] + [fit for fit in ranked if not fit.component.kernel]


def _different(y: Array, fits: Sequence[LooFit]) -> list[LooFit]:
    """Two searches may end at one model, which should not count twice."""
    kept: list[LooFit] = []
    for fit in fits:
        close = 1e-6 * np.abs(fit.predictions - y).max()
        if all(np.abs(fit.predictions - other.predictions).max() > close for other in kept):
            kept.append(fit)
    return kept


def inflate_loo_errors(y: Array, fit: LooFit) -> LooFit:
    """Enlarge the errors for the freedom that a fit had in finding its own form.

    Leaving a run out does not undo its say in which laws, terms or transforms were taken.
    """
    form, spare = fit.component, _spare_runs(len(y), fit.component)
    if form.power_sum:
        extra = form.power_sum.planes[1:].size + form.response.is_fitted
        charge = settings.CHARGE_PER_LAW_PARAMETER * extra / spare
    elif form.kernel:
        warps = form.parameters - len(form.terms)
        tuned = len(form.features) + warps
        charge = settings.CHARGE_PER_KERNEL_PARAMETER * tuned / (spare if warps else len(y))
    elif form.is_fixed_form:
        return fit
    else:
        rates = [0.0, settings.CHARGE_PER_SELECTED_INPUT, settings.CHARGE_PER_CURVED_TERM]
        charge = sum(rates[min(len(term), 2)] for term in form.terms) / spare
    inflation = min(1 + charge, settings.MOST_INFLATION)
    return replace(fit, predictions=y + (fit.predictions - y) * inflation)


def _errors(y: Array, fits: Sequence[LooFit]) -> Array:
    errors = np.abs(np.array([fit.predictions for fit in fits]) - y) / y.std()
    return np.clip(errors, 1e-16, 1e50)


def _good_formula(fits: Sequence[LooFit], errors: Array) -> LooFit | None:
    """A formula that is all but exact, and about as good as any fit, is more use than a blend."""
    sizes = [root_mean_square(row) for row in errors]
    formulas = [(sizes[i], i) for i, fit in enumerate(fits) if fit.component.may_be_exact]
    size, index = min(formulas, default=(np.inf, 0))
    return fits[index] if size < min(1e-3, 1.1 * min(sizes)) else None


def _hedged(fits: Sequence[LooFit], weights: Array, sizes: Array) -> Array:
    """Keep some plain kriging beside a maximum of laws, for a member that governs in no run."""
    components = [fit.component for fit in fits]
    others = [i for i, each in enumerate(components) if each.kernel and not each.power_sum]
    if not others:
        return weights
    best = min(others, key=lambda index: sizes[index, 0])
    weights[best] = np.maximum(weights[best], np.where(_switches(fits, weights), settings.HEDGE, 0))
    return weights / weights.sum(axis=0)


def _switches(fits: Sequence[LooFit], weights: Array) -> Array:
    """For each column of weights, whether the blend is mainly a maximum or a minimum of laws."""
    laws = [fit.component.power_sum for fit in fits]
    return weights[[bool(each and each.switches) for each in laws]].sum(axis=0) > 0.8


def _sums_of_others(values: Array) -> Array:
    """Without subtraction, which would lose the rest beside one huge value."""
    sums = np.zeros_like(values)
    sums[:, 1:] += np.cumsum(values[:, :-1], axis=1)
    sums[:, :-1] += np.cumsum(values[:, :0:-1], axis=1)[:, ::-1]
    return sums


def _weights(sizes: Array, squares: Array, n: int) -> Array:
    """From sums of absolute and of squared errors, a row per fit.

    The first is the steadier measure and the second notices a wild miss. The weights sharpen only
    with √n, because with few runs the apparent best is often not the best.
    """
    losses = 0.5 * np.log(sizes) + 0.25 * np.log(squares)
    weights = np.exp(settings.SHARPNESS * np.sqrt(n) * (losses.min(axis=0) - losses))
    ranks = np.argsort(np.argsort(losses, axis=0, kind="stable"), axis=0)
    weights[(ranks >= settings.MOST_COMPONENTS) | (weights < settings.LEAST_WEIGHT)] = 0
    return weights / weights.sum(axis=0)
