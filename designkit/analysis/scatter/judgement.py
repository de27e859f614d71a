"""What becomes of a design when it is built: spreads, failure chances, blame and confidence.

Two kinds of doubt are kept apart. Reliability is the share of parts that hold if the surfaces are
right. Confidence is the chance, over the surfaces' errors, that this share reaches its target. Each
surface is taken to err the same way for all parts of a design, so errors never average out.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import groupby
from typing import Any

import numpy as np
from scipy.special import ndtri

from designkit.analysis.scatter.built import MOST_VALUES, BuiltParts
from designkit.analysis.scatter.settings import MEMBERS_IN_DOUBT
from designkit.analysis.trust.support import reach
from designkit.problem.formula import Formula, Name
from designkit.reliability import settings
from designkit.reliability.sampling import (
    WeightedScores,
    failure_sample,
    index_of,
    normal_scores,
    union,
)
from designkit.solver.space import Array, Mask
from designkit.wording import listed, number
from surrogates.arrays import blocks, rescaled

STATED_CONFIDENCE = 0.95
"""At which a reliability is stated as assured, unless another confidence is asked for."""

_MANY_SIDES = 200
"""With more, every one of which is predicted at every draw, samples are kept small."""
_BLAME_DEGREE = 4
_NOTABLE_CHANCE = 1e-4
_NOTABLE_SHARE = 0.25
"""Of the failures, or of the parts, that lie beyond the runs."""


@dataclass(frozen=True)
class Risk:
    """The chance that a built part fails one limit, or any of them. `blame` sums to 1."""

    text: str
    name: str
    """Of the value that is limited, as in `ScatterJudgement.spreads`."""
    failure_chance: float
    sampling_error: float
    """The standard error of `failure_chance`."""
    index: float
    blame: Mapping[str, float]


@dataclass(frozen=True)
class Spread:
    """A value over the built parts. `blame` is each input's own share of its variance."""

    mean: float
    std: float
    unit: str
    edges: Sequence[float]
    shares: Sequence[float]
    """Of the parts, between each two `edges`."""
    blame: Mapping[str, float]


@dataclass(frozen=True, eq=False)
class ScatterJudgement:
    spreads: Mapping[str, Spread]
    limits: tuple[Risk, ...]
    together: Risk
    target: float | None
    each: bool
    """Whether `target` and `assured` are for each limit, and not for all together."""
    reached: bool
    """Whether the target is met, at the confidence if one was asked for. True if there is none."""
    confidence: float | None
    """That the target is truly met. None with no target, or if no limit rests on a surface."""
    assured: float | None
    """The reliability that is met with the confidence `assured_at`, if surfaces are involved."""
    assured_at: float
    warnings: tuple[str, ...] = ()
    nominal_objective: float | None = None
    """That of the best design with no regard to scatter, which shows what reliability costs."""

    @property
    def reliability(self) -> float:
        """The share of built parts that meet all the limits."""
        return 1 - self.together.failure_chance

    @property
    def deciding(self) -> Risk:
        """The risk to which the target applies."""
        risks = self.limits if self.each else ()
        return max(risks, key=lambda risk: risk.failure_chance, default=self.together)

    def to_dict(self) -> dict[str, Any]:
        fields = asdict(self)
        del fields["warnings"]
        return {"reliability": self.reliability, **fields}


def judge(
    parts: BuiltParts, design: Array, confidence: float | None = None, seed: int = 0
) -> ScatterJudgement:
    """Judge the parts built to `design` (d,), with draws that no search has seen."""
    study, seed = parts.study, seed + 1000
    wanted, level = study.reliability, confidence or STATED_CONFIDENCE
    plain = normal_scores(settings.HISTOGRAM_DRAWS, len(study.scatter), seed)
    sample = WeightedScores(plain, np.full(len(plain), 1 / len(plain)))
    if parts.sides:
        most = settings.FIRST_DRAWS if len(parts.sides) > _MANY_SIDES else settings.MOST_DRAWS
        sample = _sample_of_failures(parts.only(parts.governing(design)), design, [0.0], seed, most)
    fails = np.zeros((len(parts.sides), len(sample.scores)), bool)
    for block in blocks(len(parts.sides), MOST_VALUES // len(sample.scores)):
        columns = range(len(parts.sides))[block]
        fails[block] = ~(parts.states(design[None], sample.scores, columns)[0].T <= 0)
    limits = [
        _risk(parts, text, shown_name(parts.formulas[own[0]]), sample, union(fails[own]))
        for text, own in parts.limits.items()
    ]
    together = _risk(parts, "all limits", "", sample, union(fails))
    allowed = 1 - wanted.target if wanted else 1.0
    risks = limits if wanted and wanted.each else [together]
    reached = all(risk.failure_chance - 2 * risk.sampling_error <= allowed for risk in risks)
    chance = assured = None
    if parts.rests_on_responses:
        possible = possible_chances(parts, design, level, seed)
        assured = 1 - float(np.quantile(possible, level))
        chance = float(np.mean(possible <= allowed)) if wanted else None
        if confidence is not None:
            reached &= 1 - assured <= allowed * (1 + 3 * settings.RELATIVE_ERROR)
    return ScatterJudgement(
        spreads=_spreads(parts, design, plain),
        limits=tuple(limits),
        together=together,
        target=wanted.target if wanted else None,
        each=bool(wanted and wanted.each),
        reached=reached,
        confidence=chance,
        assured=assured,
        assured_at=level,
        warnings=tuple(_beyond_the_runs(parts, design, sample, union(fails), plain)),
    )


def possible_chances(parts: BuiltParts, design: Array, level: float, seed: int) -> Array:
    """The failure chance of the worst group for each draw of the surfaces' errors, (draws,).

    The sample suits errors as far out as `level`.
    """
    n_std = max(float(ndtri(level)), 0.5)
    governing, columns = parts.in_doubt(design, n_std, MEMBERS_IN_DOUBT)
    most = settings.FIRST_DRAWS if len(columns) < MEMBERS_IN_DOUBT else settings.PILOT_DRAWS
    sample = _sample_of_failures(parts.only(governing), design, [0.0, n_std], seed, most)
    parts, chances = parts.only(columns), []
    for values in parts.drawn(parts.inputs(design[None], sample.scores)):
        pairs = zip(parts.sides, values, strict=True)
        fails = ~np.array([v <= own.bound if own.sign > 0 else v >= own.bound for own, v in pairs])
        chances.append(np.max([sample.chance(union(fails[own])) for own in parts.groups], axis=0))
    return np.concatenate(chances)


def _sample_of_failures(
    parts: BuiltParts, design: Array, n_stds: Sequence[float], seed: int, most: int
) -> WeightedScores:
    """Scores that lie where the parts fail, with the responses worse by each of `n_stds`."""
    count = len(parts.sides)

    def states(scores: Array, wanted: Sequence[int]) -> Array:
        cases = groupby(wanted, lambda place: n_stds[place // count])
        each = [parts.states(design[None], scores, [i % count for i in own], n) for n, own in cases]
        return np.concatenate(each, axis=-1)[0]

    return failure_sample(states, count * len(n_stds), len(parts.study.scatter), seed, most)[0]


def shown_name(formula: Formula) -> str:
    return formula.bare_name or formula.text


def _risk(parts: BuiltParts, text: str, name: str, sample: WeightedScores, fails: Mask) -> Risk:
    """An input is to blame as far as its scores are more extreme among the failures than usual."""
    chance, scatter = float(sample.chance(fails)), parts.study.scatter
    rare, blame = fails if chance < 0.5 else ~fails, {}
    if rare.any():
        scores = scatter.correlated(sample.scores[rare])
        weights = sample.weights[rare] / sample.weights[rare].sum()
        # Near an even chance the mean moves while the mean square does not.
        blame = _shares(scatter.names, np.maximum(weights @ scores**2 - 1, (weights @ scores) ** 2))
    return Risk(text, name, chance, sample.error(fails), float(index_of(chance)), blame)


def _shares(names: Sequence[str], sizes: Array, total: float | None = None) -> dict[str, float]:
    total = total or float(sizes.sum()) or 1.0
    return {names[i]: float(sizes[i] / total) for i in np.argsort(-sizes, kind="stable")}


def _spreads(parts: BuiltParts, design: Array, scores: Array) -> dict[str, Spread]:
    study = parts.study
    scores = scores[: len(scores) // 8] if len(study.responses) > _MANY_SIDES else scores
    named = [Formula(name, (Name(name),)) for name in (*study.responses, *study.formulas)]
    written = [goal.formula for goal in study.goals]
    written += [statistic.formula for statistic in study.statistics.values()]
    written += [side.limit.value for side in parts.sides if not side.limit.is_difference]
    formulas = {
        shown_name(formula): formula
        for formula in (*named, *written)
        if not any(study.uses(formula, name) for name in study.statistics)
    }
    correlated = study.scatter.correlated(scores)
    bases = [np.linalg.qr(np.vander(own, _BLAME_DEGREE + 1))[0] for own in correlated.T]
    inputs, spreads = parts.inputs(design[None], scores), dict[str, Spread]()
    wanted = list(formulas.values())
    some = (wanted[block] for block in blocks(len(wanted), MOST_VALUES // len(scores)))
    values = (drawn for each in some for drawn in parts.medians(each, inputs)[:, 0])
    for name, drawn in zip(formulas, values, strict=True):
        finite = np.isfinite(drawn)
        if not finite.any() or np.ptp(drawn := drawn[finite]) <= 1e-12 * np.abs(drawn).max():
            continue
        ends = np.quantile(drawn, [2e-4, 1 - 2e-4])
        counts, edges = np.histogram(drawn.clip(*ends), settings.BINS)
        # First-order Sobol indices: the variance that a polynomial in one score explains.
        centred, std = np.zeros(len(scores)), float(rescaled(np.std, drawn))
        centred[finite] = (drawn - drawn.mean()) / std
        effects = np.array([np.square(centred @ basis).sum() for basis in bases])
        blame = _shares(study.scatter.names, effects, float(centred @ centred))
        shares = (counts / len(drawn)).tolist()
        spreads[name] = Spread(
            float(drawn.mean()), std, study.unit(name), edges.tolist(), shares, blame
        )
    return spreads


def _beyond_the_runs(
    parts: BuiltParts, design: Array, sample: WeightedScores, fails: Mask, plain: Array
) -> Iterator[str]:
    study, runs = parts.study, parts.study.samples.designs
    used = {int(column) for name in study.responses for column in study.columns_of(name)}
    if not len(runs):
        return
    what, scores, weights = "built parts", plain, np.ones(len(plain))
    allowed = 1 - study.reliability.target if study.reliability else _NOTABLE_CHANCE
    if sample.chance(fails) > settings.LEAST_RISK_SHARE * allowed:
        what, scores, weights = "failing parts", sample.scores[fails], sample.weights[fails]
    inputs, still, beyond = parts.inputs(design[None], scores)[0], [], []
    for column, name in zip(study.scatter.columns, study.scatter.names, strict=True):
        low, high = runs[:, column].min(), runs[:, column].max()
        least, most = reach(low, high, len(runs))
        outside = weights @ ((inputs[:, column] < least) | (inputs[:, column] > most))
        if column in used and low == high:
            still.append(name)
        elif column in used and outside > _NOTABLE_SHARE * weights.sum():
            share = outside / weights.sum()
            beyond.append(
                f"{name} ({share:.0%}; the runs span {number(low, 4)} to {number(high, 4)})"
            )
    if still:
        yield (
            f"Every run has the same {listed(still)}, so the surfaces know nothing of that "
            "scatter, and the failure chances leave it out. Add runs in which it varies."
        )
    if beyond:
        yield (
            f"Many {what} lie beyond the runs, where the surfaces extrapolate: in "
            f"{listed(beyond)}. `designkit suggest` places runs there."
        )
