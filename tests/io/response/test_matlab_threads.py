import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from acousim.io.response.matlab.variables import as_bytes


def test_threads_write_the_files_that_one_would():
    def content(_):
        fields = {f"x{size}": np.zeros(size) for size in range(1, 60)}
        return as_bytes("a.mat", {"Result": fields})[116:]  # past the time of writing

    usual = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(4) as pool:
            assert set(pool.map(content, range(200))) == {content(0)}
    finally:
        sys.setswitchinterval(usual)
