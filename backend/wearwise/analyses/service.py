"""Running a catalogue method."""

from wearwise.methods.catalogue import find_method
from wearwise.runs.job import Job, Outcome, Save


def work(job: Job) -> Save:
    method = find_method(job.method)
    result = method.solve(job.input)
    outcome = Outcome(result.model_dump(mode="json"), method.charts(result))
    return lambda _: outcome
