"""Run every benchmark, or those named: `python -m benchmarks [NAME ...]`."""

import os
import platform
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.studies import HAS_SHARED
from benchmarks.targets import HEADER, LIST_FILE

NAMES = (
    *("commands", "draws", "transport", "lifetable", "microsim", "evppi"),
    *("inputs", "tables", "across", "library", "sweep", "plan", "scale"),
)


def main() -> None:
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    if not HAS_SHARED:
        print("There is no ../shared, so synthetic studies stand in for the published ones.")
    failed, started = [], time.monotonic()
    with tempfile.TemporaryDirectory() as scratch:
        (targets := Path(scratch, "targets")).touch()
        os.environ[LIST_FILE] = str(targets)
        for name in sys.argv[1:] or NAMES:
            # A process each, so that one's memory and compiled code do not count for the next.
            print(f"\n## {name}, after {time.monotonic() - started:.0f} s", flush=True)
            if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"]).returncode:
                failed.append(name)
        minutes = (time.monotonic() - started) / 60
        print(f"\n## Targets, after {minutes:.1f} minutes\n\n{HEADER}")
        print(targets.read_text(encoding="utf-8"))
    if failed:
        sys.exit(f"Failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
