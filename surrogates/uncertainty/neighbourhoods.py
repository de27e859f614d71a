"""Cross-validation for runs that lie in clusters, as those of a search do.

A run that is left out of a cluster is predicted from its neighbours, which tests nothing. So the
whole neighbourhood is left out with it (Le Rest and others, 2014, doi:10.1111/geb.12161), and each
neighbourhood counts as one run when models are chosen and their intervals are scaled.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
from scipy.spatial.distance import cdist

from surrogates.arrays import Array, Indices, Mask
from surrogates.component import Choice, Clusters, Component, LooFit, mixture
from surrogates.features import Features
from surrogates.gp.kernels import cholesky, solve_lower
from surrogates.training import TrainingSet
from surrogates.uncertainty import settings


@dataclass(frozen=True, eq=False)
class Neighbourhoods:
    """Balls of one radius that cover the runs.

    `centres` (m,) are rows of the runs, `members` (m, n) marks the runs in each ball, and `owners`
    (n,) gives for each run the ball without which it is predicted.
    """

    centres: Indices
    members: Mask
    owners: Indices

    @classmethod
    def of(cls, samples: TrainingSet) -> "Neighbourhoods | None":
        """The neighbourhoods of distinct runs, or None if the runs are spread evenly enough."""
        if not settings.FEWEST_NEIGHBOURHOODS < len(samples) <= settings.MOST_CLUSTERED_RUNS:
            return None
        # An input with a long tail would make false clusters on its plain scale alone.
        near = _are_neighbours(samples, logs=False) & _are_neighbours(samples, logs=True)
        centres, owners = list[int](), np.full(len(samples), -1)
        for row in np.lexsort((*samples.designs.T, -near.sum(axis=1))).tolist():
            if owners[row] < 0:
                owners[near[row] & (owners < 0)] = len(centres)
                centres.append(row)
        if not settings.FEWEST_NEIGHBOURHOODS <= len(centres) <= settings.CLUSTERED * len(samples):
            return None
        return cls(np.array(centres), near[centres], owners)

    def left_out(self, fit: LooFit, samples: TrainingSet) -> LooFit:
        """The fit with each run predicted without its neighbourhood.

        The closed form (Ginsbourger and Schärer, 2025, doi:10.1080/10618600.2024.2353633) keeps
        the tuned parameters. The run's own leave-one-out error allows for them, so it is the least.
        """
        component = fit.component
        precision, weights = _linearised(component, samples)
        errors, variances = np.zeros((2, len(samples)))
        for number, ball in enumerate(self.members):
            factor = cholesky(precision[np.ix_(ball, ball)], 0.0)[0]
            own = self.owners[ball] == number
            whitened = solve_lower(
                factor, np.column_stack([weights[ball], np.eye(len(own))[:, own]])
            )
            errors[self.owners == number] = whitened[:, 0] @ whitened[:, 1:]
            variances[self.owners == number] = np.square(whitened[:, 1:]).sum(axis=0)
        z = component.response.forward(samples.y)
        deviations = np.sqrt(component.uncertainty.variance * variances)
        wide = LooFit.from_errors(component, z, errors.clip(-np.ptp(z), np.ptp(z)), deviations)
        is_alone = (self.members.sum(axis=1) == 1)[self.owners]
        is_worse = np.abs(wide.predictions - samples.y) > np.abs(fit.predictions - samples.y)
        return LooFit(
            component,
            np.where(is_worse & ~is_alone, wide.predictions, fit.predictions),
            np.where(is_alone, fit.spreads, np.fmax(wide.spreads, fit.spreads)),
        )

    def chosen(
        self,
        samples: TrainingSet,
        fits: Sequence[LooFit],
        choose: Callable[[Array, list[LooFit]], Choice],
        amend: Callable[[Array, LooFit], LooFit] = lambda y, fit: fit,
    ) -> Choice:
        """What `choose` makes of one run from each neighbourhood, extended to all the runs.

        A fit that cannot follow the runs in the clusters is passed over, since answers lie there.
        """
        y = samples.y
        if not np.ptp(y[self.centres]):  # Such runs could not tell models apart.
            return choose(y, [amend(y, fit) for fit in fits])
        misses = np.array([np.median(np.abs(fit.predictions - y)) for fit in fits])
        # Kriging sets the standard, so that a form which only suits the clusters has a rival.
        usual = min(compress(misses, [fit.component.kernel for fit in fits]), default=np.inf)
        close = list(compress(fits, misses <= settings.MOST_LOCAL_MISS * usual))
        wide = [amend(y, self.left_out(fit, samples)) for fit in close]
        choice = choose(y[self.centres], [fit.take(self.centres) for fit in wide])
        used = [[fit.component for fit in wide].index(each) for each in choice.blend.components]

        def blended(parts: list[LooFit]) -> tuple[Array, Array]:
            both = np.array([(parts[place].predictions, parts[place].spreads) for place in used])
            return mixture(choice.blend.weights[:, None], both[:, 0], both[:, 1])

        predictions, spreads = blended(wide)
        predictions[self.centres], spreads[self.centres] = choice.predictions, choice.spreads
        clusters = Clusters(self.centres, *blended(close))
        return replace(choice, predictions=predictions, spreads=spreads, clusters=clusters)


def cross_validated(fit: LooFit, samples: TrainingSet, notes: Sequence[str] = ()) -> Choice:
    """The choice of one fit, judged by neighbourhoods if the runs lie in clusters."""
    if (balls := samples.of_designs(Neighbourhoods.of)) is None:
        return Choice.single(fit, notes)
    return balls.chosen(samples, [fit], lambda y, fits: Choice.single(fits[0], notes))


@dataclass(frozen=True, eq=False)
class Closeness:
    """A factor on the error, which falls from 1 at `far` from every run to `share` at `near`.

    Inside a cluster a surface errs as its runs do when each is left out alone. `points` are the
    runs' `features`.
    """

    features: Features
    points: Array
    near: float
    far: float
    share: float

    @classmethod
    def of(cls, samples: TrainingSet, share: Callable[[Mask], float]) -> "Closeness | None":
        """`share` is given the runs that have a neighbour, and measures the factor on them."""
        features = samples.features(every_label=True)
        points, far = features(samples.distinct.designs), _radius(features, len(samples.distinct))
        gaps = np.partition(cdist(points, points), 1, axis=1)[:, 1]
        if (inside := gaps < far).sum() < settings.CLOSE_PAIRS:
            return None
        near, measured = float(np.median(gaps[inside])), share(inside[samples.groups])
        return cls(features, points, near, far, measured) if measured < 1 else None

    def factor(self, designs: Array) -> Array:
        gaps = cdist(self.features(designs), self.points).min(axis=1).clip(self.near, self.far)
        return np.asarray(self.share ** (np.log(self.far / gaps) / np.log(self.far / self.near)))


def _are_neighbours(samples: TrainingSet, *, logs: bool) -> Mask:
    features = samples.features(logs=logs, every_label=True)
    points = features(samples.designs)
    return np.asarray(cdist(points, points) <= _radius(features, len(points)))


def _radius(features: Features, runs: int) -> float:
    """The distance within which two runs are much closer than an even spread would leave them."""
    even = np.random.default_rng(0).uniform(
        -1, 1, (2, runs, len(features.of_kind("linear", "log")))
    )
    return settings.NEIGHBOURHOOD_RADIUS * float(np.median(cdist(*even).min(axis=1)))


def _linearised(component: Component, samples: TrainingSet) -> tuple[Array, Array]:
    """The precision P (n, n) of the component's linearised model, and P times its target."""
    values, z = component.features(samples.designs), component.response.forward(samples.y)
    trend, inverse = component.trend_terms(values), component.inverse_covariance(values)
    if component.power_sum:
        # A law that only one neighbourhood supports must be unknown without it.
        planes = component.power_sum.planes.ravel()
        z = z - component.power_sum(values) + trend[:, len(component.terms) : -1] @ planes
    pulled = inverse @ trend
    if component.kernel and not component.power_sum:
        root = component.uncertainty.root
        precision = inverse - pulled @ root @ (pulled @ root).T
    else:
        ridge = component.uncertainty.variance / (settings.TERM_DEVIATION**2 * z.var() + 1e-300)
        explained = solve_lower(cholesky(trend.T @ pulled, max(ridge, 1e-10))[0], pulled.T)
        precision = inverse - explained.T @ explained
    return precision, precision @ (z - z.mean())
