"""A run's photos, made small enough to go into the page."""

import base64
import io
from pathlib import Path, PureWindowsPath

from g1bt.records.schema import Entry

_LONGEST_SIDE = 960


def photo_file(folder: Path | None, recorded: str) -> Path | None:
    """A record may be a stranger's, so only its own folder is looked in, whatever path it names."""
    file = folder and folder / PureWindowsPath(recorded).name
    is_ours = folder and file and not (folder.is_symlink() or file.is_symlink())
    return file if is_ours and file and file.suffix == ".jpg" and file.is_file() else None


def photos_in(entry: Entry) -> list[tuple[str, str]]:
    """The path and the label of each."""
    return [text.partition("\n")[::2] for kind, _, text in entry.get("events", ()) if kind == "photo"]


def as_uri(file: Path | None) -> str | None:
    from PIL import Image

    if file is None:
        return None
    try:
        with Image.open(file, formats=("JPEG",)) as image:
            image.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))
            image.convert("RGB").save(small := io.BytesIO(), "JPEG", quality=80)
    except (OSError, ValueError, Image.DecompressionBombError):
        return None
    return f"data:image/jpeg;base64,{base64.b64encode(small.getvalue()).decode()}"
