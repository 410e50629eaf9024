"""The first release, taken from the history, to time beside this checkout."""

from __future__ import annotations

import io
import os
import subprocess
import tarfile
from pathlib import Path

COMMIT = "7fe139d480ee410608bc571a87f3fbbf487ed303"
_ROOT = Path(__file__).resolve().parents[1]


def release_environment() -> dict[str, str]:
    """Variables with which Python imports the release, and the same libraries as this checkout."""
    folder = _ROOT / ".venv-release" / COMMIT[:7]
    if not folder.is_dir():
        archive = subprocess.run(
            ["git", "archive", COMMIT], cwd=_ROOT, capture_output=True, check=True
        )
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
    return os.environ | {"PYTHONPATH": str(folder)}
