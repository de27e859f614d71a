"""Finding the cases that come with designkit."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel carries the cases inside the package; a checkout has them beside it.
CASES = _PACKAGE / "cases" if (_PACKAGE / "cases").is_dir() else _PACKAGE.parent / "cases"


def bundled_cases() -> dict[str, Path]:
    """Each case's name, and its study file."""
    return {file.parent.name: file for file in sorted(CASES.glob("*/study.toml"))}
