"""Prints the licences of the crates that are linked into the command.

usage: python3 packaging/licenses.py >THIRD-PARTY-LICENSES
"""

import json
import subprocess
from pathlib import Path
from typing import Any

TARGETS = ["x86_64-unknown-linux-gnu", "aarch64-unknown-linux-gnu", "aarch64-apple-darwin"]
PREFIXES = ("LICENSE", "LICENCE", "COPYING", "COPYRIGHT", "NOTICE", "UNLICENSE")
RULE = "=" * 78
INTRODUCTION = """\
The rzcompress command contains the Rust crates below, and Rust's standard
library, which is by the Rust Project Developers, under MIT OR Apache-2.0.
Each text follows the names of the crates that come with it."""


def cargo(*arguments: str) -> str:
    return subprocess.check_output(["cargo", *arguments, "--locked"], text=True)


def linked_crates() -> list[dict[str, Any]]:
    targets = [f"--target={target}" for target in TARGETS]
    tree = cargo("tree", "--edges=normal,no-proc-macro", "--prefix=none", *targets)
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    platforms = [f"--filter-platform={target}" for target in TARGETS]
    crates = json.loads(cargo("metadata", "--format-version=1", *platforms))["packages"]
    return [
        crate
        for crate in sorted(crates, key=lambda crate: (crate["name"], crate["version"]))
        if crate["source"] and (crate["name"], f"v{crate['version']}") in linked
    ]


def main() -> None:
    # Texts that differ only in their spacing are printed once.
    texts: dict[str, tuple[str, list[str]]] = {}
    for crate in linked_crates():
        label = f"{crate['name']} {crate['version']} ({crate['license']})"
        folder = Path(crate["manifest_path"]).parent
        files = [
            file for file in sorted(folder.iterdir()) if file.name.upper().startswith(PREFIXES)
        ]
        if not files:
            raise SystemExit(f"{label} comes without the text of its licence")
        for file in files:
            text = file.read_text(encoding="utf-8").strip("\n")
            texts.setdefault("".join(text.split()), (text, []))[1].append(label)
    print(INTRODUCTION)
    for text, labels in texts.values():
        print("", RULE, *labels, RULE, "", text, sep="\n")


if __name__ == "__main__":
    main()
