"""Design at a reliability, and failure chances. See docs/scatter.md.

python benchmarks/reliability.py formulas|chances|runs|tables|campaigns [NAME ...] [--seeds N]
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np
from scipy import stats

sys.path.insert(0, str(Path(__file__).parents[1]))

import designkit
from benchmarks import reliability_problems as problems
from benchmarks.simulators import PROBLEMS
from designkit.reliability.sampling import failure_sample

BUDGET = 150
SCATTER, RELIABILITY, CONFIDENCE = 0.03, 0.95, 0.95
RUNS_PER_VARIABLE = 10
PARTS_AT_A_TIME, MOST_PARTS = 32, 512


def chosen(items, names):
    return [item for item in items if not names or any(n in item.name for n in names)]


def show(problem, design, objective, extra):
    index = problem.true_index(design)
    print(
        f"{problem.name:22} index {index:.3f} for {problem.index:.3f}  objective {objective:<9.5g}"
        f"{objective / problem.optimum - 1:+7.2%}  {extra}",
        flush=True,
    )


def formulas(names, seeds):
    for problem in chosen(problems.LITERATURE + problems.CLOSED_FORM, names):
        for seed in seeds:
            started = time.process_time()
            optimum = designkit.optimize(problem.study(), seed=seed)
            extra = f"{time.process_time() - started:.1f} s  feasible: {optimum.feasible}"
            show(problem, optimum.design, optimum.objective.value, extra)


def chances(names, seeds):
    for name, (size, formula, true) in problems.FAILURE_CHANCES.items():
        inputs = [f"x{n + 1}" for n in range(size)]
        for method in (_ours, _openturns):
            found = np.array([method(inputs, formula, seed) for seed in seeds])
            errors = np.abs(found[:, 0] / true - 1)
            print(
                f"{name:14} {method.__name__[1:]:10} median error {np.median(errors):6.1%}  "
                f"worst {errors.max():6.1%}  calls {np.median(found[:, 1]):,.0f}",
                flush=True,
            )


def _ours(inputs, formula, seed):
    calls = []

    def states(scores, columns):
        calls.append(len(scores))
        return -problems.computed(formula, dict(zip(inputs, scores.T, strict=True)))[:, None]

    sample, values = failure_sample(states, 1, len(inputs), seed)
    return sample.chance(values[:, 0] > 0), sum(calls)


def _openturns(inputs, formula, seed):
    """Subset sampling, with its default of 10,000 draws a level."""
    import openturns as ot

    ot.RandomGenerator.SetSeed(seed)
    function = ot.SymbolicFunction(inputs, [formula])
    output = ot.CompositeRandomVector(function, ot.RandomVector(ot.Normal(len(inputs))))
    sampling = ot.SubsetSampling(ot.ThresholdEvent(output, ot.Less(), 0.0))
    sampling.run()
    return sampling.getResult().getProbabilityEstimate(), function.getEvaluationCallsNumber()


def runs(names, seeds):
    for problem in chosen(problems.LITERATURE, names):
        study = designkit.Study(**problem.keys(), responses=problem.limits)
        for seed in seeds:
            started, optimizer = time.process_time(), designkit.Optimizer(study, BUDGET, seed)
            while designs := optimizer.ask():
                with np.errstate(all="ignore"):
                    optimizer.tell(designs[0], problem.values(designs[0]))
            result = optimizer.result()
            seconds = time.process_time() - started
            extra = f"{result.runs} runs  {seconds:.0f} s  reached: {result.feasible}"
            show(problem, result.design, problem.values(result.design)["f"], extra)


def scatter_keys(simulator):
    variables = {
        name: {"lower": low, "upper": high, "scatter": f"{SCATTER:.0%}"}
        for name, (low, high) in simulator.variables.items()
    }
    asked = {"reliability": RELIABILITY, "confidence": CONFIDENCE}
    return simulator.study_keys() | {"variables": variables} | asked


def built_parts(simulator, design):
    """Counts of parts that break a limit, that give an answer, and that were simulated.

    Parts are simulated until a binomial test at 5% tells their reliability from the target.
    """
    nominal = np.array([design[name] for name in simulator.variables])
    scores = stats.norm.ppf(stats.qmc.Sobol(simulator.size, rng=1).random(MOST_PARTS))
    broken = answered = 0
    for count in range(PARTS_AT_A_TIME, MOST_PARTS + 1, PARTS_AT_A_TIME):
        parts = simulator.run(nominal * (1 + SCATTER * scores[count - PARTS_AT_A_TIME : count]))
        broken += int((~simulator.feasible(parts) & ~parts.failed).sum())
        answered += int((~parts.failed).sum())
        at_target = stats.binom(answered, 1 - RELIABILITY)
        if min(at_target.cdf(broken), at_target.sf(broken - 1)) < 0.05:
            break
    return broken, answered, count


def trials(names, seeds, trial):
    """`trial` gives a design, its judgement, whether it claims the target, and the runs taken."""
    claims = []
    for simulator in map(PROBLEMS.get, names):
        for seed in seeds:
            started = time.process_time()
            design, judgement, claimed, count = trial(simulator, seed)
            line = f"{simulator.name:10} seed {seed}  {count} runs  "
            line += f"{time.process_time() - started:.0f} s  assured {judgement.assured:.3f}  "
            if claimed:
                broken, answered, parts = built_parts(simulator, design)
                claims.append(answered > 0 and broken <= (1 - RELIABILITY) * answered)
                run = simulator.run([design[name] for name in simulator.variables])
                excess = run[simulator.objective][0] / simulator.best_known["value"] - 1
                line += f"{broken} of {answered} parts fail ({parts - answered} more runs failed)  "
                line += f"{excess:+.0%} over the best with no scatter"
            print(line if claimed else f"{line}no claim", flush=True)
    print(f"{sum(claims)} of {len(claims)} claims are true, in {len(names) * len(seeds)} trials")


def tables(names, seeds):
    def trial(simulator, seed):
        table = simulator.table(simulator.samples(RUNS_PER_VARIABLE, seed))
        table = table[[*simulator.variables, *simulator_responses(simulator)]]
        study = designkit.Study(**scatter_keys(simulator), samples=table)
        optimum = designkit.optimize(study, seed=seed)
        return optimum.design, optimum.scatter, optimum.feasible, len(table)

    trials(names, seeds, trial)


def campaigns(names, seeds):
    def trial(simulator, seed):
        study = designkit.Study(**scatter_keys(simulator), responses=simulator_responses(simulator))

        optimizer = designkit.Optimizer(study, RUNS_PER_VARIABLE * simulator.size, seed)
        while designs := optimizer.ask():
            made = simulator.run([designs[0][name] for name in simulator.variables])
            optimizer.tell(designs[0], {name: made[name][0] for name in study.responses})
        result = optimizer.result()
        return result.design, result.scatter, result.feasible, result.runs

    trials(names, seeds, trial)


def simulator_responses(simulator):
    limited = [name for name, _, _ in simulator.parsed_limits()]
    return list(dict.fromkeys([simulator.objective, *limited]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("part", choices=["formulas", "chances", "runs", "tables", "campaigns"])
    parser.add_argument("names", nargs="*")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--first-seed", type=int, default=0)
    given = parser.parse_args()
    globals()[given.part](given.names, range(given.first_seed, given.first_seed + given.seeds))
