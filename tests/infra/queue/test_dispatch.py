from tests.support.server import eventually
from wearwise.infra.queue import dispatch, service


class Unheard(list):
    """A broker that takes every run, and from which nobody fetches any."""

    send = list.append
    length = list.__len__


def test_a_worker_takes_a_run_that_the_broker_accepts_but_never_delivers(database, monkeypatch):
    monkeypatch.setattr(dispatch, "_UNHEARD_SECONDS", 0.3)
    with database.writing() as session:
        run = service.submit(session, kind="plan", input={}, by="test")
    queue, offered = Unheard(), []
    dispatcher = dispatch.Dispatcher(database, queue, fallback=offered.append)
    dispatcher.start()
    try:
        eventually(lambda: offered, seconds=10)
    finally:
        dispatcher.stop()
    assert (queue, offered[0]) == ([run.id], run.id)
