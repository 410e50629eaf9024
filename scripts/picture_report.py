"""Make the README's picture: the top of the report of the synthetic transport demo.

It needs Chromium on the PATH.
"""

from __future__ import annotations

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pipeline
from pipeline.study.examples import WORKFLOW, example_folders

PICTURE = Path(__file__).resolve().parents[1] / "docs" / "images" / "report.png"
_WIDTH, _HEIGHT, _SCALE = 1000, 1275, 1.25
"""The height, in CSS pixels, ends after the first chart."""


def screenshot(browser: str, page: Path, picture: Path) -> None:
    flags = [
        "--headless",
        "--hide-scrollbars",
        "--disable-background-networking",
        "--host-resolver-rules=MAP * ~NOTFOUND",
        f"--user-data-dir={page.parent / 'profile'}",
        f"--window-size={_WIDTH},{_HEIGHT}",
        f"--force-device-scale-factor={_SCALE}",
        f"--screenshot={picture}",
    ]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")  # Chromium will not start as root with one.
    subprocess.run([browser, *flags, page.as_uri()], check=True)


def main() -> None:
    if not (browser := shutil.which("chromium") or shutil.which("chromium-browser")):
        raise SystemExit("Chromium is not on the PATH.")
    with tempfile.TemporaryDirectory() as folder:
        workflow = example_folders()["transport"] / WORKFLOW
        results = pipeline.run(workflow, Path(folder, "demo.zarr"), progress=False)
        screenshot(browser, results.report(Path(folder, "report.html")), PICTURE)


if __name__ == "__main__":
    main()
