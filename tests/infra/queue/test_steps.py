"""Steps between a run and its helpers, who here take their turns in one thread."""

from contextlib import ExitStack
from datetime import datetime

import pytest
from sqlalchemy import select, update

from wearwise.infra.queue import service as runs
from wearwise.infra.queue.job import Job, carry_out
from wearwise.infra.queue.steps import Done, Step, Steps, helping_with
from wearwise.infra.queue.tables import Run


class Squares:
    """A run that squares numbers."""

    def __init__(self, database):
        self.database, self.by_helper, self.here = database, [], []
        self.step = Step("square", int, int, self._by_helper)
        self.before_each = lambda number: None
        with database.writing() as session:
            attempt = runs.claim(session, runs.submit(session, kind="plan", input={}, by="test").id)
        self.steps = Steps(Job(database, attempt, ExitStack()))

    def _by_helper(self, _, number):
        self.before_each(number)
        self.by_helper.append(number)
        return Done(number**2)

    def of(self, numbers, meanwhile=lambda: None):
        def here(number):
            if not self.here:
                meanwhile()
            self.here.append(number)
            return Done(number**2)

        return list(self.steps.results(self.step, self.steps.do(self.step, numbers, lambda _: None, here=here)))

    def help(self):
        with self.database.writing() as session:
            attempt = runs.claim(session, session.scalar(select(Run.id).filter_by(kind="part", status="queued")))
        carry_out(self.database, attempt, {"part": helping_with(self.step)})


def test_each_step_is_done_once_by_somebody_and_not_again_for_a_later_run(database):
    squares = Squares(database)
    assert squares.of([1, 2, 3, 2, 4], squares.help) == [1, 4, 9, 4, 16]
    assert (squares.by_helper, squares.here) == ([1, 2, 3], [4])
    later = Squares(database)
    assert (later.of([4, 5, 1]), later.here) == ([16, 25, 1], [5])


def test_a_lost_helper_costs_only_the_step_that_it_had(database):
    squares = Squares(database)

    def die_at_three(number):
        if number == 3:
            raise SystemExit

    def lose_a_helper():
        with pytest.raises(SystemExit):
            squares.help()
        with database.writing() as session:
            session.execute(
                update(Run).filter_by(kind="part", status="running").values(lease_until=datetime(2000, 1, 1))
            )

    squares.before_each = die_at_three
    assert squares.of([1, 2, 3, 4, 5], lose_a_helper) == [1, 4, 9, 16, 25]
    assert (squares.by_helper, squares.here) == ([1, 2], [5, 4, 3])


def test_a_helper_gives_way_to_a_run_that_waits(database):
    squares = Squares(database)

    def queue_an_import(_):
        with database.writing() as session:
            runs.submit(session, kind="import", input={}, by="test")
            assert runs.waiting(session, 1)[0].kind == "import"

    squares.before_each = queue_an_import
    assert squares.of([1, 2, 3, 4], squares.help) == [1, 4, 9, 16]
    assert squares.by_helper == [1]


def test_a_worker_of_another_release_does_no_step(database):
    squares = Squares(database)

    def help_from_another_release():
        with database.writing() as session:
            for part in session.scalars(select(Run).filter_by(kind="part")):
                part.input = part.input | {"edition": "another"}
        squares.help()

    assert squares.of([1, 2, 3], help_from_another_release) == [1, 4, 9]
    assert squares.by_helper == []
