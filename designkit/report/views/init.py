import shlex

from designkit.report.blocks import Block, Grid, Sentence, warning_sentences
from designkit.report.views.samples import samples_blocks
from designkit.wording import listed
from designkit.workflow.init import Init


def view(init: Init) -> list[Block]:
    roles, study = init.roles, init.study
    groups = {
        "inputs": roles.inputs,
        "responses": roles.responses,
        "status": roles.status,
        "identifiers": roles.identifiers,
        "constant": roles.constant,
        "text": roles.text,
    }
    rows = [
        [group + " (a guess)" * (group in init.guessed), listed(names, 40)]
        for group, names in groups.items()
        if names
    ]
    check = f" Check the {listed(init.guessed)}, marked GUESS, and add your limits." * bool(
        init.guessed
    )
    return [
        *samples_blocks(study.samples),
        Grid("Columns", ["use", "names"], rows, left=(0, 1)),
        *warning_sentences(study.samples.warnings),
        Sentence(f"Wrote {init.path}.{check}", "good"),
        Sentence(f"Next: designkit optimize {shlex.quote(str(init.path))}"),
    ]
