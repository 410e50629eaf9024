"""Run every benchmark, or those named: `python -m benchmarks [NAME ...]`."""

import os
import platform
import subprocess
import sys

NAMES = (
    "transport",
    "lifetable",
    "microsim",
    "evppi",
    "inputs",
    "commands",
    "library",
    "sweep",
    "overhead",
    "plan",
    "scale",
)


def main() -> None:
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    failed = []
    for name in sys.argv[1:] or NAMES:
        # A process each, so that one's memory and compiled code do not count for the next.
        print(f"\n## {name}", flush=True)
        if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"]).returncode:
            failed.append(name)
    if failed:
        sys.exit(f"Failed or missed a bound: {', '.join(failed)}")


if __name__ == "__main__":
    main()
