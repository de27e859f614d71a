from designkit.report.blocks import Block, Sentence, TableBlock, shell_word, warning_sentences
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
        [f"{group} (a guess)" if group in init.guessed else group, listed(names, 40)]
        for group, names in groups.items()
        if names
    ]
    check = ""
    if init.guessed:
        check = f" Check the {listed(init.guessed)}, marked GUESS, and add your limits."
    return [
        *samples_blocks(study.samples),
        TableBlock("Columns", ["use", "names"], rows, left=(0, 1)),
        *warning_sentences((*study.warnings, *study.samples.warnings)),
        Sentence(f"Wrote {init.path}.{check}", "good"),
        Sentence(f"Next: designkit optimize {shell_word(str(init.path))}"),
    ]
