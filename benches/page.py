"""Writes measured tables into the pages of docs/results, or into their copies in $MINMARG_RESULTS.

A table stands between `<!-- NAME -->` and `<!-- end -->`, and its last line says where it was measured.
Usage: page.py write NAME [PEER...] <TEXT, or page.py origins
"""

import datetime
import os
import platform
import re
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FOLDER = Path(os.environ.get("MINMARG_RESULTS") or ROOT / "docs" / "results")
SECTION = re.compile(r"^<!-- (?!end )(.+?) -->\n(.*?)^<!-- end -->", re.MULTILINE | re.DOTALL)
ORIGIN = re.compile(r"^<sub>[\d-]+, (commit [^;<]+)", re.MULTILINE)


def commit() -> str:
    """The last one that changed more than the docs, so that committing a table does not change it."""

    def git(*arguments: str) -> str:
        command = ["git", *arguments, "--", ".", ":!docs", ":!*.md"]
        return subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True).stdout.strip()

    return git("log", "-1", "--format=%h") + (" with changes" if git("status", "--porcelain", "-uno") else "")


def cpu() -> str:
    """With the widest vectors, since a virtual machine gives one name to several generations."""
    path = Path("/proc/cpuinfo")
    text = path.read_text() if path.exists() else ""
    name = re.search(r"^model name\s*: (.+)", text, re.MULTILINE)
    vectors = next((title for flag, title in [("avx512f", ", AVX-512"), ("avx2", ", AVX2")] if flag in text), "")
    return f"{name[1] if name else platform.machine()}{vectors}, {os.cpu_count()} cores"


def with_version(peer: str) -> str:
    """A name alone is that of a crate."""
    found = re.search(f'name = "{re.escape(peer)}"\nversion = "(.+)"', (ROOT / "Cargo.lock").read_text())
    return f"{peer} {found[1]}" if found else peer


def replace(path: Path, text: str) -> None:
    draft = path.with_suffix(".part")
    draft.write_text(text, encoding="utf-8")
    draft.replace(path)


def sections() -> list[tuple[Path, re.Match[str]]]:
    pages = sorted(FOLDER.glob("*.md"))
    return [(page, found) for page in pages for found in SECTION.finditer(page.read_text(encoding="utf-8"))]


def write_section(name: str, text: str, peers: Sequence[str] = ()) -> None:
    """A peer is a crate's name, or any name with its version."""
    matches = [(page, found) for page, found in sections() if found[1] == name]
    if len(matches) != 1:
        sys.exit(f"the pages in {FOLDER} have {len(matches)} sections `{name}`, and must have one")
    [(page, found)] = matches
    origin = f"{datetime.date.today()}, commit {commit()}, {cpu()}"
    origin += f"; {', '.join(map(with_version, peers))}" if peers else ""
    before, after = found.string[: found.start(2)], found.string[found.end(2) :]
    replace(page, f"{before}\n{text.strip()}\n\n<sub>{origin}</sub>\n\n{after}")


def print_origins() -> None:
    """Lists the tables by commit and CPU. The exit status is 1 unless all have the same."""
    groups: dict[str, list[str]] = {}
    for _, section in sections():
        origin = ORIGIN.search(section[2])
        groups.setdefault(origin[1] if origin else "not recorded", []).append(section[1])
    for title, names in groups.items():
        print(f"{title}: {', '.join(names)}")
    if len(groups) != 1 or "not recorded" in groups:
        sys.exit("the tables are not all from one commit and CPU")


def table(header: Sequence[str], rows: Sequence[Sequence[str]], texts: int = 1) -> str:
    """The first `texts` columns are aligned left, and the others right."""
    rule = "|" + "---|" * texts + "--:|" * (len(header) - texts)
    first, *others = (f"| {' | '.join(cells)} |" for cells in [header, *rows])
    return "\n".join([first, rule, *others])


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["write", plot, *_] if plot.endswith(".svg"):
            replace(FOLDER / plot, sys.stdin.buffer.read().decode())
        case ["write", marker, *crates]:
            write_section(marker, sys.stdin.buffer.read().decode(), crates)
        case ["origins"]:
            print_origins()
        case _:
            sys.exit(__doc__)
