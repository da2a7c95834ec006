"""Saves a run's photos beside its record."""

import re
from pathlib import Path

from g1bt.runtime.lab.programs import ExternalCallError

_PICTURES_KEPT = 8
_JPEG_MAGIC = b"\xff\xd8"
_MAX_LABEL_LENGTH = 40


class PhotoStore:
    def __init__(self) -> None:
        # None for a run without a record, which saves no photo.
        self.folder: Path | None = None
        self._pictures: dict[int, bytes] = {}
        self._saved: list[Path] = []

    def keep_picture(self, request_id: int, picture: bytes) -> None:
        """Keeps what the camera has sent, until a step asks to have it saved."""
        self._pictures[request_id] = picture
        if len(self._pictures) > _PICTURES_KEPT:
            del self._pictures[next(iter(self._pictures))]

    def take_picture(self, request_id: int) -> bytes:
        return self._pictures.pop(request_id, b"")

    def save(self, picture: bytes, label: str) -> str:
        """Returns the photo's path. Raises ExternalCallError."""
        if not picture.startswith(_JPEG_MAGIC):
            raise ExternalCallError("the camera sent no JPEG")
        # The label only makes the name easier to find. The number and the folder are ours.
        safe_label = re.sub(r"[^A-Za-z0-9]+", "-", label).strip("-")[:_MAX_LABEL_LENGTH]
        name = f"{len(self._saved) + 1:03}-{safe_label}".rstrip("-") + ".jpg"
        if self.folder is None:
            self._saved.append(Path("unsaved", name))
            return name
        path = self.folder / name
        self._saved.append(path.resolve())
        try:
            self.folder.mkdir(exist_ok=True)
            path.write_bytes(picture)
        except OSError as error:
            raise ExternalCallError(f"the photo cannot be saved in {self.folder}: {error.strerror}") from None
        return str(path)

    def is_a_photo(self, path: Path) -> bool:
        """Whether a resolved path is a photo of this run, or of a run beside it, such as the one that it resumes."""
        if path in self._saved:
            return True
        beside_ours = self.folder is not None and path.parent.parent == self.folder.resolve().parent
        return beside_ours and path.parent.suffix == ".photos" and path.suffix == ".jpg" and path.is_file()
