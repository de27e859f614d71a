"""What is asked of a design on the surfaces, and the wrappers that any such demand can take."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from designkit.analysis import settings
from designkit.analysis.fitting.members import excess_over
from designkit.analysis.optima.search import Found, SurfaceSearch
from designkit.analysis.predictive import SurrogateProblem
from designkit.analysis.trust.support import Support
from designkit.problem.limits import Limit
from designkit.solver.space import Array


class Formulation(Protocol):
    """A demand on a design: `Nominal`, `AtConfidence` or `AtReliability`, perhaps wrapped."""

    def solve(self, search: SurfaceSearch, earlier: Found | None) -> Found:
        """The best design or front that meets the demand, starting from an `earlier` answer."""

    def refine(self, search: SurfaceSearch, found: Found) -> "Formulation | None":
        """A stricter formulation if what was found does not meet the whole demand; else None."""


def solved(stages: Sequence[Formulation], search: SurfaceSearch) -> Found:
    """Solve each formulation from the answer of the one before, until it needs no refining."""
    found = None
    for stage in stages:
        formulation: Formulation | None = (stage.refine(search, found) if found else None) or stage
        while formulation is not None:
            found = formulation.solve(search, found)
            if found.interrupted:
                return found
            formulation = formulation.refine(search, found) if found.feasible else None
    assert found is not None
    return found


@dataclass(frozen=True)
class Nominal:
    """The best designs whose responses meet the limits as they are predicted."""

    def solve(self, search: SurfaceSearch, earlier: Found | None) -> Found:
        return search.best()

    def refine(self, search: SurfaceSearch, found: Found) -> None:
        """It leaves nothing out."""

    def at_risk(
        self, search: SurfaceSearch, designs: Array, heeded: frozenset[Limit]
    ) -> set[Limit]:
        """For each of the designs (k, d), the few limits not yet heeded that it breaks most."""
        problem = search.problem
        values = problem.deciding.values(designs)
        limits = [limit for limit in problem.study.limits if limit.group and limit not in heeded]
        excess = np.array([excess_over(limit, values) / problem.scales[limit] for limit in limits])
        worst = np.argsort(-excess, axis=0, kind="stable")[: settings.MEMBERS_ADDED]
        return {limits[row] for (_, k), row in np.ndenumerate(worst) if excess[row, k] > 0}


class _Screened(Formulation, Protocol):
    def at_risk(
        self, search: SurfaceSearch, designs: Array, heeded: frozenset[Limit]
    ) -> set[Limit]:
        """The limits to heed beside those that are, if a search is to end near designs (k, d)."""

    def refine(self, search: SurfaceSearch, found: Found) -> "_Screened | None": ...


@dataclass(frozen=True)
class ActiveMembers:
    """A formulation that heeds only the `active` members of lists, and adds those at risk."""

    inner: _Screened
    active: frozenset[Limit] = frozenset()

    def solve(self, search: SurfaceSearch, earlier: Found | None) -> Found:
        limits = search.problem.study.limits
        kept = [limit for limit in limits if not limit.group or limit in self.active]
        if len(kept) < len(limits):
            search = replace(search, problem=search.problem.with_limits(kept))
        return self.inner.solve(search, earlier)

    def refine(self, search: SurfaceSearch, found: Found) -> "ActiveMembers | None":
        inner, more = self.inner.refine(search, found), set()
        if any(limit.group for limit in search.problem.study.limits):
            at_risk = (inner or self.inner).at_risk(search, found.points, self.active)
            more = {limit for limit in at_risk if limit.group} - self.active
        return ActiveMembers(inner or self.inner, self.active | more) if inner or more else None


@dataclass(frozen=True)
class WithinSupport:
    """A formulation whose designs must lie where the runs support the surfaces."""

    inner: Formulation
    support: Support

    def solve(self, search: SurfaceSearch, earlier: Found | None) -> Found:
        problem = replace(search.problem, support=self.support)
        return self.inner.solve(replace(search, problem=problem), earlier)

    def refine(self, search: SurfaceSearch, found: Found) -> "WithinSupport | None":
        inner = self.inner.refine(search, found)
        return WithinSupport(inner, self.support) if inner else None


def support_of(problem: SurrogateProblem, confidence: float | None) -> Support | None:
    """Surfaces that have found the formulas of their responses hold further out, and need none."""
    study, surfaces = problem.study, problem.deciding.surfaces
    rough = [name for name, surface in surfaces.items() if surface.q2_ < settings.EXACT_SKILL]
    has_failures = surfaces and len(study.samples.failed_designs)
    return Support.of(study, rough, confidence) if rough or has_failures else None
