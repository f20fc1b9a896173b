"""Takes rules through a survey's faults, calling their hooks in order."""

from collections.abc import Callable, Sequence

from relaysim.jobs.check.cases import State
from relaysim.jobs.check.clearing import clearing_stages
from relaysim.jobs.check.findings import Rule
from relaysim.jobs.check.survey import Survey


def run_rules(
    survey: Survey, states: Sequence[State], rules: Sequence[Rule], progress: Callable[[float], None] | None = None
) -> int:
    """Returns how many faults were studied. `progress` is called with the fraction of the states done."""
    for rule in rules:
        rule.begin(survey)
    fault_count = states_done = 0
    for batch in survey.batches(states):
        for rule in rules:
            rule.inspect(batch)
        for stage in clearing_stages(batch):
            for rule in rules:
                rule.follow(stage)
        fault_count, states_done = fault_count + len(batch), states_done + len(batch.states)
        if progress:
            progress(states_done / len(states))
    for rule in rules:
        rule.end(survey)
    return fault_count
