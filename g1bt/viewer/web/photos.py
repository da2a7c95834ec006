"""Finds a run's photos, and makes them small enough to go into the page."""

import base64
import io
from pathlib import Path, PureWindowsPath

_MAX_SIDE_PIXELS = 960
_JPEG_QUALITY = 80


def photo_file(folder: Path | None, recorded_path: str) -> Path | None:
    """Returns the photo's file in the run's own folder of photos, or None if it is not there.

    A record may be a stranger's, so no other folder is looked in, whatever path it names, and no link is followed.
    """
    if folder is None:
        return None
    # A Windows path splits at both kinds of slash.
    file = folder / PureWindowsPath(recorded_path).name
    if folder.is_symlink() or file.is_symlink():
        return None
    return file if file.suffix == ".jpg" and file.is_file() else None


def thumbnail_uri(file: Path) -> str | None:
    """Returns a small copy of a JPEG file as a data URI, or None if the file cannot be read."""
    from PIL import Image

    thumbnail = io.BytesIO()
    try:
        with Image.open(file, formats=("JPEG",)) as image:
            image.thumbnail((_MAX_SIDE_PIXELS, _MAX_SIDE_PIXELS))
            image.convert("RGB").save(thumbnail, "JPEG", quality=_JPEG_QUALITY)
    except (OSError, ValueError, Image.DecompressionBombError):
        return None
    return f"data:image/jpeg;base64,{base64.b64encode(thumbnail.getvalue()).decode()}"
