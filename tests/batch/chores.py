"""Jobs for worker processes, which import this module."""

import os
import time

from acousim.errors import warn


def process():
    return os.getpid()


def echo(load):
    time.sleep(0.03)
    return os.getpid(), load


def fatal_elsewhere(home):
    if os.getpid() != home:
        os._exit(1)
    return "done"


def noisy():
    os.write(1, b"a library's chatter")
    warn("mind this")
    return os.getpid()
