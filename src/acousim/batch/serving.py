"""The program of a worker of `cores`. It imports no more than its work needs."""

import gc
import pickle
import sys


def serve() -> None:
    """A worker's life: take a function, then answer items until the caller is gone."""
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    # Imports leave no garbage.
    gc.disable()
    function, answer = pickle.load(sys.stdin.buffer), None
    gc.freeze()
    gc.enable()
    while True:
        answers.write(pickle.dumps(answer))
        answers.flush()
        answer = function(pickle.load(sys.stdin.buffer))
