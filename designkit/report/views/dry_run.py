"""One design's responses, each beside the line that it was read from."""

from designkit.campaign.dry_run import CaseTrial, DryRun
from designkit.report.blocks import Block, Sentence, Tone, warning_sentences
from designkit.report.views.run import short_path
from designkit.simulation.job import describe_design, printable
from designkit.simulation.outputs import TracedValue
from designkit.wording import number, quantity

_MOST_COMPUTED = 30


def view(result: DryRun) -> list[Block]:
    blocks: list[Block] = [Sentence(f"Dry run of {describe_design(result.design)}.")]
    for name, trial in result.load_cases.items():
        blocks += _case(result, name, trial)
    blocks += _computed(result)
    blocks += warning_sentences(result.warnings)
    if any(trial.is_reused for trial in result.load_cases.values()):
        blocks.append(Sentence("To solve an unchanged model again, add --restart.", "quiet"))
    if result.succeeded:
        return [*blocks, Sentence("Check each value against its line. Nothing was recorded.")]
    return [*blocks, Sentence("Correct the study, and try again. Nothing was recorded.", "bad")]


def _case(result: DryRun, name: str, trial: CaseTrial) -> list[Block]:
    subject = f"Load case {name}" if name else "The simulation"
    place = short_path(trial.folder)
    if trial.failure:
        log = [Sentence(f"    {line}", "quiet") for line in trial.log]
        return [Sentence(f"{subject} failed in {place}: {trial.failure}", "bad"), *log]
    how = "was solved earlier" if trial.is_reused else f"took {number(trial.seconds, 2)} s"
    blocks: list[Block] = [Sentence(f"{subject} {how}, in {place}.")]
    for response, reading in trial.readings.items():
        if isinstance(reading, str):
            blocks.append(Sentence(f"  {response} cannot be read: {reading}", "bad"))
            continue
        value = quantity(reading.value, result.study.unit(response), 7)
        if members := reading.members:
            value = f"{len(members):,} members, {number(min(members))} to {number(max(members))}"
        tone: Tone = "warning" if reading.warning else "good"
        blocks.append(Sentence(f"  {response} = {value}, from {_source(reading)}", tone))
        if reading.line:
            blocks.append(Sentence(f"      {printable(reading.line.strip())}", "quiet"))
    for name, curve in trial.curves.items():
        values = f"{number(curve.y.min())} to {quantity(curve.y.max(), curve.y_unit)}"
        span = f"{curve.extent} {curve.x_unit}".rstrip()
        text = f"  {name}: {len(curve.x):,} points, with x from {span} and y from {values}"
        passes = f", in {len(curve.passes)} passes" if curve.passes[1:] else ""
        blocks.append(Sentence(text + passes, "good"))
    return blocks


def _computed(result: DryRun) -> list[Block]:
    """Each formula and limit. Of a long list of them, all that fail and the first few others."""
    lines: list[Sentence] = []
    for name, value in result.formulas.items():
        if not isinstance(value, str):
            lines.append(Sentence(f"  {name} = {quantity(value, result.study.unit(name), 7)}"))
    for text, room in result.margins.items():
        if not isinstance(room, str):
            state = "holds" if room >= 0 else "is broken"
            lines.append(Sentence(f"  {text} {state}, by {number(abs(room), 3)}"))
    if more := len(lines[_MOST_COMPUTED:]):
        lines[_MOST_COMPUTED:] = [Sentence(f"  and {more:,} more, which --json has", "quiet")]
    lines += [
        Sentence(f"  {name} cannot be computed: {why}", "bad")
        for name, why in (*result.formulas.items(), *result.margins.items())
        if isinstance(why, str)
    ]
    lines += [Sentence(f"  {result.mistake}", "bad")] if result.mistake else []
    return [Sentence("Formulas and limits at this design:"), *lines] if lines else []


def _source(reading: TracedValue) -> str:
    source = reading.file
    if reading.line_number is not None:
        source += f", line {reading.line_number}"
    return f"{source} ({reading.count:,} values found)" if reading.count > 1 else source
