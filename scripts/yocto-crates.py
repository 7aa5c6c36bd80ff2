#!/usr/bin/env python3
"""Writes the Yocto recipe's crate list from Cargo.lock, and checks the recipe against the tree."""

import argparse
import hashlib
import re
import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path

REPO = Path(__file__).resolve().parent.parent
RECIPES = REPO / "yocto/meta-m3ba/recipes-m3ba/m3ba-gateway"
CRATE_LIST = RECIPES / "m3ba-gateway-crates.inc"
EMBEDDED = re.compile(r'include_(?:str|bytes)!\(\s*"([^"]+)"')


def crate_list() -> str:
    """All of the lock file: cargo wants to see even the crates that a build leaves out."""
    packages = tomllib.loads((REPO / "Cargo.lock").read_text("utf-8"))["package"]
    uris, sums = [], []
    for crate in (package for package in packages if "source" in package):
        name, version = crate["name"], crate["version"]
        if "checksum" not in crate:
            sys.exit(f"{name} is not from a registry; add its source to the recipe")
        uris.append(f"    crate://crates.io/{name}/{version} \\\n")
        sums.append(f'SRC_URI[{name}-{version}.sha256sum] = "{crate["checksum"]}"\n')
    heading = "# Generated from Cargo.lock by scripts/yocto-crates.py.\n\n"
    return f'{heading}SRC_URI += "\\\n{"".join(uris)}"\n\n{"".join(sums)}'


def embedded_entries() -> set[str]:
    """The top-level entries of the tree that the binary embeds files from."""
    entries = set()
    for source in (REPO / "src").rglob("*.rs"):
        if source.stem.endswith("tests") or "tests" in source.relative_to(REPO).parts:
            continue
        code = re.split(r"#\[cfg\(test\)\]\s*mod \w+ \{", source.read_text("utf-8"))[0]
        for path in EMBEDDED.findall(code):
            entries.add((source.parent / path).resolve().relative_to(REPO).parts[0])
    return entries


def recipe_faults() -> Iterator[str]:
    manifest = tomllib.loads((REPO / "Cargo.toml").read_text("utf-8"))
    path = RECIPES / f"m3ba-gateway_{manifest['package']['version']}.bb"
    if not path.exists():
        yield f"the version has changed; rename the recipe to {path.name}"
        return
    recipe = path.read_text("utf-8")
    licence = hashlib.md5((REPO / "LICENSE").read_bytes()).hexdigest()
    if licence not in recipe:
        yield f"LICENSE has changed; put md5={licence} into {path.name}"
    listed = set(re.findall(r"file://([^;]+);subdir=", recipe))
    for entry in sorted(embedded_entries() - listed):
        yield f"the binary embeds files from {entry}; add it to SRC_URI in {path.name}"
    for entry in sorted(entry for entry in listed if not (REPO / entry).exists()):
        yield f"{entry} is gone; remove it from SRC_URI in {path.name}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="only compare the list")
    check_only = parser.parse_args().check
    faults, wanted = list(recipe_faults()), crate_list()
    if not check_only:
        CRATE_LIST.write_text(wanted, "utf-8")
    elif not CRATE_LIST.exists() or CRATE_LIST.read_text("utf-8") != wanted:
        faults.append(f"{CRATE_LIST.name} is out of date; run scripts/yocto-crates.py")
    if faults:
        sys.exit("\n".join(faults))
    print("The Yocto recipe matches Cargo.lock and the tree.")


if __name__ == "__main__":
    main()
