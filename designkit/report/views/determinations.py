"""What a test fixes, and what it cannot tell apart."""

from collections.abc import Sequence

from designkit.analysis.fitting.mismatches import Determination
from designkit.report.blocks import Block, Sentence, TableBlock
from designkit.study import Study
from designkit.wording import labelled, listed, number


def calibration_blocks(study: Study, found: Sequence[Determination]) -> list[Block]:
    if not found:
        return []
    rows = [
        [
            labelled(each.name, study.unit(each.name)),
            number(each.value, 4),
            f"{number(each.lower, 3)} to {number(each.upper, 3)}",
            _verdict(each),
        ]
        for each in found
    ]
    headings = ["Variable", "Value", "Fits about as well", "The test"]
    blocks: list[Block] = [TableBlock("What the test fixes", headings, rows, left=(0, 3))]
    if any(each.status != "fixed" for each in found):
        advice = (
            "Take those that it does not fix from another source and --fix them, or add a test."
        )
        blocks.append(Sentence(advice, "quiet"))
    return blocks


def _verdict(found: Determination) -> str:
    if found.status == "traded":
        return f"cannot tell it from {listed(found.partners)}"
    return "fixes it" if found.status == "fixed" else "hardly depends on it"
