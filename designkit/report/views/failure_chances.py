"""The tables of a design's built parts."""

import math
from collections.abc import Mapping

from designkit.analysis.scatter.judgement import Risk, ScatterJudgement, Spread
from designkit.report.blocks import Block, Sentence, TableBlock
from designkit.wording import labelled, number

_LEAST_BLAME = 0.05
_MOST_BLAMED = 3
_MOST_ROWS = 12


def scatter_tables(judgement: ScatterJudgement | None) -> list[Block]:
    if judgement is None:
        return []
    spreads = [_spread(name, spread) for name, spread in shown_spreads(judgement).items()]
    table = TableBlock("Built parts", ["", "mean", "deviation", "mostly from"], spreads, (0, 3))
    return [*([table] if spreads else []), *failure_table(judgement)]


def failure_table(judgement: ScatterJudgement) -> list[Block]:
    risks = _shown_risks(judgement)
    rows = [_risk(risk) for risk in ([*risks, judgement.together] if risks[1:] else risks)]
    headings = ["limit", "share", "sampling error", "index", "mostly from"]
    blocks: list[Block] = [TableBlock("Built parts that fail", headings, rows, left=(0, 4))]
    if rest := len(judgement.limits) - len(risks):
        blocks.append(Sentence(f"The other {rest} fail less often; --json has all.", "quiet"))
    return blocks if rows else []


def shown_spreads(judgement: ScatterJudgement) -> dict[str, Spread]:
    """All but the values whose limits are left out of the table of failures."""
    hidden = {risk.name for risk in judgement.limits}
    hidden -= {risk.name for risk in _shown_risks(judgement)}
    return {name: spread for name, spread in judgement.spreads.items() if name not in hidden}


def notable_blame(shares: Mapping[str, float]) -> list[tuple[str, float]]:
    return [pair for pair in shares.items() if pair[1] >= _LEAST_BLAME][:_MOST_BLAMED]


def _shown_risks(judgement: ScatterJudgement) -> list[Risk]:
    """The likeliest, in the study's order."""
    likeliest = sorted(judgement.limits, key=lambda risk: -risk.failure_chance)[:_MOST_ROWS]
    return [risk for risk in judgement.limits if risk in likeliest]


def _spread(name: str, spread: Spread) -> list[str]:
    return [
        labelled(name, spread.unit),
        number(spread.mean),
        number(spread.std, 3),
        _blame(spread.blame),
    ]


def _risk(risk: Risk) -> list[str]:
    if risk.failure_chance < 1e-12:
        return [risk.text, "<1e-12" if risk.failure_chance else "none found", "", "", ""]
    index = f"{risk.index:.2f}" if math.isfinite(risk.index) else ""
    share, error = number(risk.failure_chance, 3), f"±{number(risk.sampling_error, 1)}"
    return [risk.text, share, error, index, _blame(risk.blame)]


def _blame(shares: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {share:.0%}" for name, share in notable_blame(shares))
