"""Reading an installation's settings from its environment and its home folder."""

import os
import secrets
from pathlib import Path


def home_folder() -> Path:
    home = Path(os.environ.get("TRIALSITE_HOME") or Path.home() / ".trialsite").expanduser().resolve()
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    return home


def secret(variable: str, file: Path) -> str:
    """From the environment, or else generated once and kept in a file that only its owner can read."""
    if value := os.environ.get(variable):
        return value
    if not file.exists():
        file.touch(mode=0o600)
        file.write_text(secrets.token_urlsafe(48))
    return file.read_text().strip()
