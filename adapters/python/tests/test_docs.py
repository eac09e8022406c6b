"""Every Python example in the docs runs, with those before it on its page."""

import re
import shutil

import pytest


@pytest.mark.filterwarnings("ignore:.*PuLP 4:DeprecationWarning")
def test_the_examples_run(root, tmp_path, monkeypatch):
    shutil.copytree(root / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    pages = []
    for page in [root / "README.md", *root.glob("adapters/*/README.md"), *root.glob("docs/**/*.md")]:
        text, names = page.read_text(encoding="utf-8"), {}
        for block in re.finditer(r"^```python\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
            # The blank lines give a failure its line in the page.
            exec(compile("\n" * text.count("\n", 0, block.start(1)) + block[1], page, "exec"), names)  # noqa: S102
            pages.append(page)
    assert {root / "README.md", root / "docs/guide/python.md"} <= set(pages)
