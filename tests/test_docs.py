"""The manual's examples run as written, and its reference pages are current."""

import shlex

import pytest

from scripts import write_reference
from tests.support import ROOT, invoke, page_blocks

PAGES = {
    page.relative_to(ROOT).as_posix(): blocks
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
    if (blocks := page_blocks(page))
    if any(language in ("sh", "python") and not title for language, title, _ in blocks)
}
# This page adds a model to the package, which its own test does in a copy.
del PAGES["docs/contributing.md"]


@pytest.mark.parametrize("page", PAGES)
def test_a_page_runs_as_written(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "manual"}
    for language, title, code in PAGES[page]:
        if title:
            (tmp_path / title).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / title).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(compile(code, page, "exec"), names)
        elif language == "sh":
            for line in code.replace("\\\n", " ").splitlines():
                if words := shlex.split(line.partition(" > ")[0], comments=True):
                    assert words[0] == "healthsweep", f"{line}: show it as ```console"
                    result = invoke(*words[1:])
                    assert result.exit_code == 0, f"{line}\n{result.stderr}"


def test_the_reference_pages_are_current():
    for name, text in write_reference.pages().items():
        written = (write_reference.FOLDER / name).read_text("utf-8")
        assert written == text, "run `python -m scripts.write_reference`"
