"""The first release, taken from the history, and this checkout, to time side by side."""

from __future__ import annotations

import io
import site
import subprocess
import sysconfig
import tarfile
import venv
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from benchmarks.studies import ROOT


@dataclass(frozen=True)
class Version:
    """Each has an interpreter that imports its own source, and this one's libraries."""

    name: str
    commit: str | None = None

    @cached_property
    def _interpreter(self) -> Path:
        folder = ROOT / ".venv-release" / (self.commit or "checkout")[:8]
        source = folder / "source" if self.commit else ROOT
        if not source.is_dir():
            command = ["git", "archive", str(self.commit)]
            archive = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, check=True)
            with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
                files.extractall(source, filter="data")
        venv.create(folder, symlinks=False)
        paths = sysconfig.get_paths("venv", {"base": folder, "platbase": folder})
        lines = "\n".join([str(source), *site.getsitepackages()])
        Path(paths["purelib"], "healthsweep.pth").write_text(lines, encoding="utf-8")
        return Path(paths["scripts"], "python")

    def python(self, *arguments: object) -> list[str]:
        """A command line. It ignores the working folder and PYTHONPATH, which may hold ours."""
        return [str(self._interpreter), "-I", *map(str, arguments)]

    def command(self, *arguments: object) -> list[str]:
        """The `healthsweep` command with these arguments."""
        return self.python("-m", "pipeline", *arguments)


RELEASE = Version("the release", "7fe139d480ee410608bc571a87f3fbbf487ed303")
NOW = Version("now")
