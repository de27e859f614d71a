"""Failure chances by importance sampling from an adaptive mixture of normal distributions.

A pilot sample with inflated scatter finds the failure regions, however many and whatever their
slopes at the mean. The components' means then move to the centres of the failures by
expectation-maximization (Cappé et al. 2008, doi:10.1007/s11222-008-9059-x). Draws are scrambled
Sobol points, weighted by the whole mixture's density (Owen and Zhou 2000, JASA 95:135).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import ndtri

from designkit.reliability import settings
from designkit.solver.space import Array, Mask

LimitStates = Callable[[Array, Sequence[int]], Array]
"""Scores (n, s) and which c of the limit states are wanted, to their values (n, c)."""

_POWERS = np.array([1.0, 0.7, 0.5, 0.35, 0.2, 0.1, 0.0])
_FAILED = 1e30


@lru_cache(maxsize=32)
def normal_scores(count: int, size: int, seed: int = 0) -> Array:
    """Quasi-random standard normal points (count, size). `count` is a power of two."""
    from scipy.stats import qmc

    return np.asarray(ndtri(qmc.Sobol(size, rng=seed).random(count).clip(1e-12, 1 - 1e-12)))


@lru_cache(maxsize=4)
def stratified_scores(count: int, size: int) -> Array:
    """Fixed `normal_scores` in which each column has the middles of `count` equal shares."""
    from scipy.stats import qmc

    return np.asarray(ndtri((np.floor(qmc.Sobol(size, rng=0).random(count) * count) + 0.5) / count))


@lru_cache(maxsize=8)
def moment_scores(size: int) -> Array:
    """Mirrored scores (n, size) whose mean is 0 and covariance the identity."""
    half = normal_scores(max(settings.MOMENT_DRAWS // 2, 2 ** (2 * size).bit_length()), size)
    values, vectors = np.linalg.eigh(half.T @ half / len(half))
    half = half @ (vectors / np.sqrt(values)) @ vectors.T
    return np.vstack([half, -half])


def index_of(chance: Array | float) -> Array:
    return np.asarray(-ndtri(np.clip(chance, 0.0, 1.0)))


def union(events: Mask) -> Mask:
    """Where any of the events (c, ...) happens."""
    return np.asarray(events.any(axis=0))


def defined(values: Array) -> Array:
    """A part whose limit cannot be computed has failed."""
    return np.nan_to_num(values, nan=_FAILED, posinf=_FAILED, neginf=-_FAILED)


@dataclass(frozen=True, eq=False)
class WeightedScores:
    """Scores (n, s) and weights (n,), whose sum over an event estimates its chance."""

    scores: Array
    weights: Array

    def chance(self, happens: Mask) -> Array:
        """Of events (..., n). A likely one is better estimated through its opposite."""
        direct = happens @ self.weights
        return np.where(direct < 0.5, direct, np.maximum(1 - ~happens @ self.weights, 0.5))

    def error(self, happens: Mask) -> float:
        """The standard error of `chance`, as for independent draws, which overstates it."""
        rare = happens if happens @ self.weights < 0.5 else ~happens
        return float(np.std(rare * self.weights) * np.sqrt(len(rare)))

    def exceeded_with(self, values: Array, chances: Array | float) -> Array:
        """The levels that `values` (n,) exceed with these chances."""
        order = np.argsort(-values, kind="stable")
        tail = np.cumsum(self.weights[order]) - self.weights[order] / 2
        return np.asarray(np.interp(chances, tail, values[order]))


@dataclass(frozen=True, eq=False)
class Mixture:
    """Round normal distributions with `means` (k, s), deviations `scales` and `shares` (k,)."""

    means: Array
    scales: Array
    shares: Array

    @classmethod
    def about_origin(cls, size: int, scales: Sequence[float]) -> "Mixture":
        count = len(scales)
        return cls(np.zeros((count, size)), np.array(scales), np.full(count, 1 / count))

    @classmethod
    def joined(cls, parts: Sequence["Mixture"], shares: Sequence[float] | Array) -> "Mixture":
        scaled = np.concatenate([p.shares * share for p, share in zip(parts, shares, strict=True)])
        means, scales = np.vstack([p.means for p in parts]), np.hstack([p.scales for p in parts])
        return cls(means, scales, scaled / scaled.sum())

    @cached_property
    def defended(self) -> "Mixture":
        wide = Mixture.about_origin(self.means.shape[1], [1.0, settings.DEFENSIVE_SCALE])
        share = settings.DEFENSIVE_SHARE
        return Mixture.joined([self, wide], [1 - share, share])

    def draw(self, count: int, seed: int) -> WeightedScores:
        counts = np.diff(np.rint(np.cumsum(self.shares) * count).astype(int), prepend=0)
        means, scales, counts = self.means[counts > 0], self.scales[counts > 0], counts[counts > 0]
        size, owner = means.shape[1], np.repeat(np.arange(len(counts)), counts)
        scores = means[owner] + scales[owner, None] * normal_scores(count, size, seed)
        nearer = np.square(scores).sum(axis=1, keepdims=True) - _squared(scores, means) / scales**2
        ratios = np.log(counts / count) - size * np.log(scales) + nearer / 2
        return WeightedScores(scores, 1 / (count * np.exp(ratios.clip(-700, 600)).sum(axis=1)))

    def merged(self) -> "Mixture":
        """With one component for those that lie close together, whose mean is then less noisy."""
        sums: list[Array] = []
        shares: list[float] = []
        for k in np.argsort(-self.shares):
            mean, share = self.means[k], self.shares[k]
            cosines = [_unit(each) @ _unit(mean) for each in sums]
            if max(cosines, default=0.0) > settings.SAME_DIRECTION:
                nearest = int(np.argmax(cosines))
                sums[nearest] = sums[nearest] + share * mean
                shares[nearest] += share
            else:
                sums.append(share * mean)
                shares.append(share)
        return Mixture(np.array(sums) / np.c_[shares], np.ones(len(sums)), np.array(shares))

    def directions(self) -> Array:
        """A unit vector (r, s) towards each failure region with a notable share of the chance."""
        regions = self.merged()
        return np.array(
            [_unit(mean) for mean in regions.means[regions.shares > settings.NOTABLE_SHARE]]
        )


def pilot(size: int, seed: int, count: int = settings.PILOT_DRAWS) -> WeightedScores:
    return Mixture.about_origin(size, settings.PILOT_SCALES).draw(count, seed)


def refitted(sample: WeightedScores, inside: Mask, earlier: Mixture | None) -> Mixture | None:
    """A mixture for the part of `sample` that is `inside`, or `earlier` if there is none."""
    if not inside.any():
        return earlier
    scores, logs = sample.scores[inside], np.log(sample.weights[inside])
    means = _spread_means(scores, logs) if earlier is None else earlier.means
    for _ in range(1 if earlier else 2):
        nearness = -_squared(scores, means) / 2
        owned = np.exp(nearness - nearness.max(axis=1, keepdims=True))
        owned = (owned / owned.sum(axis=1, keepdims=True)).T + 1e-300
        means = _flattened(owned, logs) @ scores
    shares = owned @ np.exp(logs - logs.max())
    shares = np.maximum(shares / shares.sum(), settings.LEAST_COMPONENT_SHARE)
    mixture = Mixture(means, np.ones(len(means)), shares / shares.sum())
    # In few dimensions, neighbouring components follow a curved boundary. In many they add noise.
    return mixture.merged() if means.shape[1] >= settings.INPUTS_PER_ADAPTATION else mixture


def adapted(
    state: Callable[[Array], Array],
    sample: WeightedScores,
    values: Array,
    chance: float | None,
    seed: int,
    rounds: int = settings.ADAPTATIONS,
) -> tuple[Mixture | None, float]:
    """A mixture for where `state` is above a level, from a pilot `sample` and its `values`.

    The level is 0, or with `chance` the one that is exceeded so often. Also returns the chance of
    the former, or the latter. The mixture is None if no draw lies above the level.
    """
    mixture = None
    rounds += sample.scores.shape[1] // settings.INPUTS_PER_ADAPTATION
    for step in range(rounds + 1):
        level = 0.0 if chance is None else float(sample.exceeded_with(values, chance))
        inside = values > level
        mixture = refitted(sample, inside, mixture)
        if mixture is None or step == rounds:
            break
        sample = mixture.defended.draw(settings.ADAPTING_DRAWS, seed + step + 1)
        values = defined(state(sample.scores))
    return mixture, float(sample.chance(inside)) if chance is None else level


def failure_sample(
    states: LimitStates, count: int, size: int, seed: int = 0, most: int = settings.MOST_DRAWS
) -> tuple[WeightedScores, Array]:
    """One sample that serves each of `count` limit states and their union, and its values (n, c).

    It grows until the chances that matter are known to `settings.RELATIVE_ERROR`.

    >>> sample, values = failure_sample(lambda u, _: u.sum(axis=1, keepdims=True) / 2 - 5, 1, 4)
    >>> round(float(index_of(sample.chance(values[:, 0] > 0))), 1)
    5.0
    """
    columns, first = list(range(count)), pilot(size, seed)
    values = defined(states(first.scores, columns))
    found = [
        adapted(lambda u, c=c: states(u, [c])[:, 0], first, values[:, c], None, seed)  # type: ignore[misc]
        for c in _worth_adapting(first, values)
    ]
    parts = [(mixture, chance) for mixture, chance in found if mixture is not None]
    if not parts:
        return first, values
    chances = np.array([chance for _, chance in parts]) + 1e-300
    shares = np.sqrt(np.maximum(chances / chances.max(), settings.NEGLIGIBLE_SHARE))
    mixture = Mixture.joined([mixture for mixture, _ in parts], shares).defended
    draws = min(settings.FIRST_DRAWS, most)
    while True:
        sample = mixture.draw(draws, seed + 100)
        values = defined(states(sample.scores, columns))
        failures = (values > 0).T
        estimates = sample.chance(failures)
        errors = [
            sample.error(failed) / chance
            for failed, chance in zip(failures, estimates, strict=True)
            if chance > settings.NOTABLE_SHARE * estimates.max()
        ]
        excess = (max(errors, default=0.0) / settings.RELATIVE_ERROR) ** 2
        if excess <= 1 or draws >= most:
            return sample, values
        draws = min(draws * 2 ** int(np.ceil(np.log2(excess))), most)


def _worth_adapting(first: WeightedScores, values: Array) -> list[int]:
    """Of many limit states, those that the pilot's moments do not show to be far safer."""
    weights = first.weights / first.weights.sum()
    mean = weights @ values
    indices = -mean / (np.sqrt(weights @ np.square(values - mean)) + 1e-300)
    near = indices <= max(indices.min(), 0.0) + settings.FAR_INDEX
    near[np.argsort(indices, kind="stable")[: settings.ALWAYS_ADAPTED]] = True
    return list(map(int, np.flatnonzero(near)))


def _spread_means(scores: Array, logs: Array) -> Array:
    """Starts for the components: each time the likely failure that is farthest from the others."""
    weights = _flattened(np.ones((1, len(logs))), logs, settings.DRAWS_FOR_STARTS)[0]
    directions = scores / np.maximum(np.linalg.norm(scores, axis=1, keepdims=True), 1e-300)
    chosen, apart = [], np.ones(len(scores))
    for _ in range(min(settings.COMPONENTS, len(scores))):
        chosen.append(int(np.argmax(np.sqrt(weights) * apart)))
        apart = np.minimum(apart, 1 - directions @ directions[chosen[-1]])
    return scores[chosen]


def _flattened(owned: Array, logs: Array, least: int = settings.LEAST_EFFECTIVE_DRAWS) -> Array:
    """Weights (k, n) that sum to 1: `owned` times the highest power of exp(logs) that is safe."""
    powers = np.exp(_POWERS[:, None] * (logs - logs.max())) + 1e-100
    owned = owned / owned.max(axis=1, keepdims=True)
    effective = np.square(owned @ powers.T) / (np.square(owned) @ np.square(powers).T)
    enough = effective >= np.minimum(least, effective[:, -1:] / 2)
    weights = owned * powers[enough.argmax(axis=1)]
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def _squared(points: Array, centres: Array) -> Array:
    norms = np.square(points).sum(axis=1, keepdims=True) + np.square(centres).sum(axis=1)
    return np.asarray(norms - 2 * points @ centres.T)


def _unit(vector: Array) -> Array:
    return vector / (np.linalg.norm(vector) or 1.0)
