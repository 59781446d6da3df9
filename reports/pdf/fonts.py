"""The house typeface comes from a package, so a report looks the same on every machine."""

from pathlib import Path

import font_source_sans_pro
import matplotlib

FAMILY = "Source Sans Pro"
FALLBACK = "DejaVu Sans"
_HOUSE = Path(font_source_sans_pro.font_directory)
FILES = [_HOUSE / f"SourceSansPro-{weight}.otf" for weight in ("Regular", "Bold")]
FOLDERS = [_HOUSE, Path(matplotlib.get_data_path()) / "fonts" / "ttf"]
