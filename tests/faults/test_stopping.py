import subprocess
import sys
from contextlib import ExitStack

import pytest

from tests.support.server import environment_for
from tests.support.services import Redis
from wearwise.common.settings import Settings

# As on Windows, where Ctrl-C leaves a note for the main thread but does not end its wait for a lock.
WORKER = """
import _thread, sys, threading, time
from wearwise.cli import main

def press_when_told():
    sys.stdin.readline()
    time.sleep(0.5)
    _thread.interrupt_main()

threading.Thread(target=press_when_told, daemon=True).start()
sys.exit(main(["worker"]))
"""


@pytest.mark.parametrize("has_broker", [False, True])
def test_ctrl_c_stops_a_worker_where_it_interrupts_no_wait(tmp_path, has_broker):
    with ExitStack() as running:
        settings = Settings(tmp_path, workers=1, broker_url=running.enter_context(Redis()).url if has_broker else None)
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        command = [sys.executable, "-c", WORKER]
        worker = running.enter_context(subprocess.Popen(command, env=environment_for(settings), **pipes))
        running.callback(worker.terminate)
        assert "Press Ctrl-C" in worker.stdout.readline()
        worker.stdin.close()
        assert worker.wait(30) == 0
