"""The tuned constants of the search for costly simulations."""

from dataclasses import dataclass
from math import log
from typing import NamedTuple


class RunCount(NamedTuple):
    """A number of runs that grows with the effective dimension."""

    fixed: int
    per_variable: int

    def __call__(self, dimension: int) -> int:
        return self.fixed + self.per_variable * dimension


class MemberSettings(NamedTuple):
    """The model of a maximum whose members no run reports."""

    variables: tuple[int, int] = (4, 60)
    """With fewer variables a process resolves the kinks, and with more this takes seconds."""
    handicap: float = 0.03
    """The log density a run and a variable by which a process's tuned scales flatter its own."""
    priors: tuple[tuple[float, float], ...] = ((-0.6, 0.5), (-2.5, 0.7), (0.2, 0.4), (0.0, 0.4))
    """The mean and deviation of each coefficient of a member's logarithm.

    They are its level against the largest, its slope by its own variable (-2 for a bar that yields,
    and -4 for one that buckles), its bend, and its slope by any other variable.
    """
    misfit: tuple[float, float, float] = (0.005, 0.5, 0.01)
    """What a plane misses at the centre and for each unit of root-mean-square offset, and the
    hazard of a member that has no variable, which takes the blame for what no other can."""
    sweeps: tuple[int, int, float] = (20, 5, 0.3)
    """Expectation propagation's sweeps, those of them that keep the priors, and their damping."""


@dataclass(frozen=True)
class SearchSettings:
    """What a benchmark can vary. Distances are shares of the unit cube of `Coordinates`."""

    off: frozenset[str] = frozenset()
    """The names of the steps that are switched off, and of the parts of the local step.

    Those are "members", "screening", "bold" and "unlikely".
    """

    # What counts
    tolerance: float = 1e-3
    """A gain below this share of the objective is not worth a run."""
    progress: float = 1e-2
    """A gain from this share on is worth several runs, and a smaller violation is slight."""
    same_design: float = 2e-3
    """A design this close to a run that failed or is under way would end as that one does."""
    default_budget: RunCount = RunCount(100, 20)

    # Coordinates
    widest_ratio: float = 10.0
    """Unless a variable is `log`, steps near its lower bound are at most this many times finer."""

    # Models
    opening_runs: RunCount = RunCount(2, 1)
    """A plane, and one run to test it."""
    local_runs: RunCount = RunCount(12, 5)
    """The local models' runs. Far ones would spoil their transforms and length scales."""
    global_runs: int = 120
    close_models: RunCount = RunCount(8, 1)
    """The most responses that get a process of their own. At most d limits bind at an optimum."""
    most_work: float = 1.5e6
    """Beyond this many processes times (runs + variables)², a choice takes fewer iterations."""
    screening: tuple[int, float, float, float] = (10, 0.7, 5.0, -9.0)
    """The start for tuning a process that may depend on few of many variables.

    It has so many active ones, each of which moves the response by so many deviations over its
    length scale. Then come the others' length scale over the runs' spread, and the logarithm of
    both the nugget and the slopes' variance.
    """
    odd_powers: tuple[int, ...] = (2, -1, -2, -3)
    """The powers of the inputs that are tried beside the inputs themselves and their logarithms."""
    transform_penalty: tuple[float, float] = (2.5, 0.4)
    """Log-likelihood by which such a power, or log(y - c) with a fitted c, must beat the usual
    transforms. A power pays the second number too, for each spare run."""
    starts: tuple[tuple[float, float], ...] = (
        (0.5, 1e-8),
        (1.5, 1e-9),
        (5.0, 1e-10),
        (15.0, 1e-12),
        (3.0, 1e-4),
        (1.0, 1.0),
    )
    """Length scales over the runs' spread, and nuggets: from wavy through smooth to noisy."""
    log_priors: tuple[tuple[float, float, float, float], ...] = (
        (0.5, 1.2, -3.0, 6.0),
        (-16.0, 6.0, log(1e-12), 3.0),
        (0.0, 4.0, -10.0, 30.0),
    )
    """The mean, deviation and bounds of the logs of the length scales, the nugget and the slopes'
    variance. Lengths are relative to the runs' spread, and the slopes' mean to a first fit."""
    power_priors: tuple[float, float] = (0.35, 0.5)
    """The deviations of each input's own power about the common one, and of the response's."""
    newton: tuple[int, float] = (6, 0.3)
    """The most steps on the likelihood, and the gain below which they stop."""
    failure_priors: tuple[tuple[float, float], ...] = ((0.3, 1.0), (300.0, 0.2))
    """A latent's size over its noise, and its length scale over the cube's diagonal: for failures
    that strike at random, and for a sharp edge."""

    members: MemberSettings = MemberSettings()

    # Acquisition
    draws: int = 128
    """Stratified draws of the responses for an expected improvement."""
    candidates: tuple[int, int] = (200, 12)
    """The random designs of a step, and those of them whose expected improvement is worked out."""
    back_offs: tuple[float, ...] = (0.6, 1.8)
    """Standard deviations by which further candidates keep inside the limits."""
    optimism: tuple[float, float] = (-1.0, -1.5)
    """Standard deviations by which a bold step, and one that explores, take the models to err."""
    tries: int = 4
    """How many alternatives a step weighs: labels, near misses, or variables to hold."""
    descent: tuple[int, float, float] = (25, 3e-6, 5e-4)
    """SLSQP's iterations, its precision, and its precision where a margin is a guess anyway."""
    most_nodes: int = 24
    """Of a branch and bound on discrete variables."""

    # Steps
    radius_share: float = 0.8
    """The trust region's radius, over the distance within which the runs can fit a plane."""
    least_radius: float = 0.01
    small_step: float = 0.15
    """A step shorter than this share of the radius only corrects a finished or a pending run."""
    least_stride: float = 0.03
    """A step that is to learn keeps this far from every run, so that mesh noise cannot drown it."""
    excursion_radius: float = 0.3
    """That of an excursion's box. It holds one variable at least half as far from the best run."""
    excursion_loss: tuple[float, float] = (0.02, 1.0)
    """The range of the share of the objective whose predicted loss halves a design's worth."""

    # Several objectives
    front_tolerance: float = 2e-5
    """The least gain that is worth a run, as a share of the box that the front spans."""
    reference: tuple[float, int] = (0.1, 3)
    """The share of the front's extent by which the reference point lies beyond it. For one run in
    so many it lies at the worst feasible run, since a front may go on past a gap."""
    breeding: tuple[int, int, float, float] = (3, 25, 0.3, 1.5)
    """The generations and the parents of the designs that are bred on the models, the share of a
    range by which a child may stray, and how many of its variables mutate."""

    # Stopping
    patience: tuple[RunCount, ...] = (RunCount(3, 0), RunCount(10, 2), RunCount(30, 5))
    """The runs for which the best must stand, if the models are exact, accurate or rough."""
    accurate: float = 0.1
    """Models are accurate if they predict far runs to within this share of the runs' spread."""
