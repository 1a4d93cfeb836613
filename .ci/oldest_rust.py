"""Fails if a package in the `cargo tree` on standard input needs a newer Rust than its root.

The argument is a file with the output of `cargo metadata`.
"""

import json
import sys
from pathlib import Path


def main() -> None:
    needs: dict[tuple[str, ...], list[int]] = {
        (package["name"], f"v{package['version']}"): [
            int(part) for part in (package["rust_version"] or "1.0").split(".")[:2]
        ]
        for package in json.loads(Path(sys.argv[1]).read_text())["packages"]
    }
    root, *dependencies = (tuple(line.split()[:2]) for line in sys.stdin)
    newer = {package: needs[package] for package in dependencies if needs[package] > needs[root]}
    if newer:
        sys.exit(f"these need a newer Rust than {needs[root]}: {newer}")


if __name__ == "__main__":
    main()
