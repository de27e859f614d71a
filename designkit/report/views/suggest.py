from designkit.analysis.scatter.findings import summary
from designkit.campaign.by_hand import HandedOut
from designkit.report.blocks import Block, Sentence, warning_sentences
from designkit.report.views.plan import designs_blocks
from designkit.report.views.run import front_blocks, objectives_text, short_path
from designkit.report.views.samples import samples_blocks
from designkit.wording import listed
from designkit.workflow.suggest import Suggestion


def view(suggestion: Suggestion) -> list[Block]:
    study, best = suggestion.study, suggestion.best
    standing = "No run meets all the limits yet."
    if best is not None:
        which = "run to recommend" if study.is_multiobjective else "best run"
        standing = f"The {which} so far has {objectives_text(study, best)}."
    advice = Sentence("Simulate these, add them to the samples, and ask again.")
    handed = handed_out_blocks(suggestion.handed_out)
    title = "The designs most worth simulating next"
    if handed:
        advice = Sentence("Then ask again.")
    if suggestion.converged:
        advice = Sentence(f"You can stop here. {suggestion.reason}", "good")
    return [
        *samples_blocks(study.runs_so_far),
        *(designs_blocks(suggestion, title) if len(suggestion.points) else []),
        *warning_sentences(suggestion.warnings),
        Sentence(standing),
        *front_blocks(suggestion),
        *([Sentence(summary(suggestion.scatter))] if suggestion.scatter else []),
        *handed,
        advice,
    ]


def handed_out_blocks(handed: HandedOut) -> list[Block]:
    """Where the designs were written, and what the user is to do with them."""
    blocks: list[Block] = []
    for table, added in handed.appended.items():
        first, last = added[0], added[-1]
        lines = f"line {first}" if first == last else f"lines {first} to {last}"
        text = f"Added to {short_path(table)}, as {lines}."
        blocks.append(Sentence(text if handed.folders else f"{text} Fill in the results there."))
    if handed.folders:
        place = short_path(handed.folders[0].parent)
        names = listed((folder.name for folder in handed.folders), 6)
        text = f"The input files are in {place}: {names}. Solve each in its folder"
        blocks.append(Sentence(f"{text}, and read the results with `designkit run --collect`."))
    return blocks
