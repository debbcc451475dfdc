"""What was validated: this computer's emisso, and what it computes with."""

import hashlib
import platform
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

from emisso import __version__

_LIBRARIES = ("numpy", "scipy", "pydantic", "thermocouple-its90", "matplotlib", "typst")
_PACKAGES = ("emisso", "emisso_fw", "emisso_hil")


def versions() -> dict[str, str]:
    return {
        "emisso": __version__,
        "fingerprint": fingerprint(),
        "python": f"{platform.python_implementation()} {platform.python_version()}",
        **{name: _version(name) for name in _LIBRARIES},
        "system": platform.platform(),
        "computer": platform.node(),
    }


def fingerprint() -> str:
    """A hash of the program, its firmware and the examples, which tells two builds of one version apart."""
    digest = hashlib.sha256()
    for package in _PACKAGES:
        spec = find_spec(package)
        for folder in (spec and spec.submodule_search_locations) or ():
            files = {path.relative_to(folder).as_posix(): path for path in Path(folder).rglob("*")}
            for name, path in sorted(files.items()):
                # A checkout keeps elsewhere what a wheel bundles, and on Windows may have other line ends.
                if path.suffix in (".py", ".toml", ".typ") and not name.startswith("_bundled/"):
                    digest.update(f"\0{package}/{name}\0".encode() + path.read_bytes().replace(b"\r", b""))
    return digest.hexdigest()[:32]


def _version(library: str) -> str:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return "not installed"
