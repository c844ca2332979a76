"""`python -m benchmarks [NAME...]` runs each `bench_NAME.py`, or all of them."""

import importlib
import os
import platform
import sys
from pathlib import Path

if __name__ == "__main__":
    known = sorted(p.stem.removeprefix("bench_") for p in Path(__file__).parent.glob("bench_*.py"))
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"No benchmark {', '.join(unknown)}. Choose from: {', '.join(known)}.")
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    for name in sys.argv[1:] or known:
        print(f"\n## {name}", flush=True)
        importlib.import_module(f"benchmarks.bench_{name}").main()
