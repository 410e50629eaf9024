"""Real processes on loopback: schedulers, workers, servers and the command itself."""

import contextlib
import os
import socket
import subprocess
import sys
import time

import psutil

import pipeline
from tests.support import SCRIPTS


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, what, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def finished_draws(store):
    try:
        return len(pipeline.open_results(store).completed)
    except pipeline.InputError:
        return 0


def kill(process):
    """End a process and all that it started, with no chance to clean up."""
    with contextlib.suppress(psutil.Error):
        for member in [psutil.Process(process.pid), *psutil.Process(process.pid).children(True)]:
            with contextlib.suppress(psutil.Error):
                member.kill()
    process.wait()


class Processes:
    """Starts processes, and ends them all when it is closed."""

    def __init__(self, folder):
        self.folder = folder
        self.started = []

    def start(self, *command, env=None, **options):
        options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, **options}
        environment = {**os.environ, "OMP_NUM_THREADS": "1", **(env or {})}
        words = [str(word) for word in command]
        self.started.append(subprocess.Popen(words, cwd=self.folder, env=environment, **options))
        return self.started[-1]

    def healthsweep(self, *arguments, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
        return self.start(SCRIPTS / "healthsweep", *arguments, **pipes, **options)

    def scheduler(self, protocol="tcp", **options):
        """The process and its address."""
        port = free_port()
        arguments = ("--port", port, "--protocol", protocol, *_LOOPBACK)
        process = self.start(sys.executable, "-m", "dask", "scheduler", *arguments, **options)
        wait_until(lambda: is_listening(port), "the scheduler")
        return process, f"{protocol}://127.0.0.1:{port}"

    def worker(self, address, *before, more=(), **options):
        arguments = (address, "--nthreads", 1, "--no-nanny", *more, *_LOOPBACK)
        return self.start(*before, sys.executable, "-m", "dask", "worker", *arguments, **options)

    def close(self):
        for process in self.started:
            if process.poll() is None:
                kill(process)


_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
