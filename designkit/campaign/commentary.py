"""Telling the user how the runs are going."""

from collections.abc import Callable, Mapping

from designkit.campaign.account import outcome_of
from designkit.campaign.loop import Loop
from designkit.campaign.recorded import Run, with_lists
from designkit.result import Progress
from designkit.study import Study
from designkit.wording import counted, listed, number, quantity


class Commentary:
    def __init__(self, study: Study, progress: Progress, log: Callable[[str], None]) -> None:
        self._study, self._progress, self.say = study, progress, log
        self.warnings: list[str] = []
        self._told_problem = False

    def warn(self, *warnings: str) -> None:
        for warning in warnings:
            if warning not in self.warnings:
                self.warnings.append(warning)
                self.say(f"Warning: {warning}")

    def on_change(self, loop: Loop, ended: Run | None) -> None:
        if ended is not None:
            self.say(self._line(ended))
            self.warn(*(warning for each in ended.own for warning in each.warnings))
        if loop.problem and loop.running and not self._told_problem:
            self._told_problem = True
            headline = str(loop.problem).partition("\n")[0]
            self.say(f"{headline} Waiting for {counted(len(loop.running), 'run')} under way.")
        stage = f"Simulating {counted(len(loop.running), 'design')}"
        self._progress(stage if loop.running else "Choosing", len(loop.finished), loop.budget)

    def _line(self, run: Run) -> str:
        details = [f"{number(run.seconds, 2)} s"]
        if (attempts := max((each.attempts for each in run.own), default=1)) > 1:
            details.append(f"{attempts} attempts")
        shared = [each for each in run.cases.values() if each and each.run != run.number]
        details += [f"{each.load_case or 'results'} from run {each.run}" for each in shared]
        lead = f"Run {run.number} ({', '.join(details)})"
        if run.failed:
            return f"{lead} failed: {run.reason}"
        if run.from_curves.mistakes:
            return f"{lead}: its curves cannot give all that the study asks"
        study = with_lists(self._study, [run])
        if study.goal is None or study.is_about_parts:  # A run is then one built part.
            return f"{lead}: {_values(study, run.responses) or 'done'}"
        result = outcome_of(study, run)
        objectives = zip((goal.name for goal in study.goals), result.objectives, strict=True)
        line = f"{lead}: {_values(study, dict(objectives))}"
        if broken := result.broken(study):
            return f"{line}, breaks {listed(broken, 2)}"
        return f"{line}, feasible" if study.limits and result.feasible else line


def _values(study: Study, values: Mapping[str, float]) -> str:
    return listed((f"{name} = {quantity(v, study.unit(name))}" for name, v in values.items()), 4)
