"""The command with a terminal for its standard error."""

import os
import select
import subprocess
import sys

import pytest

pty = pytest.importorskip("pty")

POINTS = b"12.1\n17.9\n30\n42.1\n71.9\n96\n"


def read_until(terminal, wanted):
    seen = b""
    while wanted not in seen:
        assert select.select([terminal], [], [], 60)[0], seen
        seen += os.read(terminal, 4096)
    return seen


@pytest.fixture
def terminal():
    ends = pty.openpty()
    yield ends
    for end in ends:
        os.close(end)


def start(arguments, stdin, stderr):
    call = [sys.executable, "-m", "latfit", *arguments.split()]
    return subprocess.Popen(call, stdin=stdin, stdout=subprocess.PIPE, stderr=stderr)


@pytest.mark.parametrize(
    ("arguments", "line", "remark"),
    [("fit -", b"reading (", b"note:"), ("batch -", b"0 of 1 sets done, 0 failed (", b"summary:")],
)
def test_slow_work_shows_progress_and_wipes_it(terminal, arguments, line, remark):
    # The work lasts until the points are sent.
    with start(arguments, subprocess.PIPE, terminal[1]) as process:
        read_until(terminal[0], line)
        out, _ = process.communicate(POINTS)
    assert process.returncode == 0 and b"\r" not in out
    assert read_until(terminal[0], remark).split(remark)[0].endswith(b"  \r")


def test_points_can_be_typed(terminal):
    with start("fit -", terminal[1], terminal[1]) as process:
        try:
            read_until(terminal[0], b"Ctrl-D")
        finally:
            os.write(terminal[0], POINTS + b"\x04")
        assert b"6 of 6" in process.communicate()[0]
