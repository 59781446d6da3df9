"""Files out. Each format is a module with `write(selection, path, progress)`."""

from importlib import import_module
from pathlib import Path

from reports.formats import FORMATS
from reports.progress import Progress, unwatched
from reports.selection import Selection


def write(format: str, selection: Selection, path: Path, progress: Progress = unwatched) -> None:
    import_module(f"{__name__}.{FORMATS[format].writer}").write(selection, path, progress)
