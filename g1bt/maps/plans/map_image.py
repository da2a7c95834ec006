"""Reads the image of a ROS map into cells, by the rules of map_server."""

import warnings
from pathlib import Path
from typing import Literal

import numpy as np
from PIL import Image, UnidentifiedImageError

from g1bt.common.errors import BadInput
from g1bt.maps.plans.grid import Array
from g1bt.maps.plans.rosmap import FREE, MAX_CELLS, UNKNOWN, WALL

# Some SLAM tools pad a small map with a wide unknown border, which is cut off before the limit on cells applies.
_MAX_PIXELS = 4 * MAX_CELLS
_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF")
_COLOUR_CHANNELS = 3
_MAX_8_BIT = 255
_MAX_16_BIT = 65535
# The occupancy of the grey, 205, in which map_saver draws what was never seen.
_UNKNOWN_GREY_OCCUPANCY = 50 / 255
# In raw mode a pixel's value is its occupancy in percent, and one above 100 is unknown.
_RAW_OCCUPANCY_OF_WHITE = 2.55
_MAX_KNOWN_OCCUPANCY = 1.001


class MapImage:
    """The image of a ROS map, to which different thresholds can be applied."""

    def __init__(self, path: Path, mode: Literal["trinary", "scale", "raw"], negate: bool) -> None:
        """Raises BadInput if the image cannot be read."""
        self._levels, self._opaque = _read_image(path)
        white_level = _COLOUR_CHANNELS * _MAX_8_BIT
        brightness = np.arange(white_level + 1) / white_level
        if mode == "raw":
            self._occupancy_by_level = brightness * _RAW_OCCUPANCY_OF_WHITE
        elif negate:
            self._occupancy_by_level = brightness
        else:
            self._occupancy_by_level = 1 - brightness

    def cells(self, free_thresh: float, occupied_thresh: float) -> Array:
        """Returns FREE, WALL or UNKNOWN for each pixel, with the image's bottom row first.

        Only what is free can be walked on, so the mode `scale` is no different from `trinary`.
        """
        occupancy = self._occupancy_by_level
        cell_by_level = np.select(
            [occupancy > _MAX_KNOWN_OCCUPANCY, occupancy > occupied_thresh, occupancy < free_thresh],
            [UNKNOWN, WALL, FREE],
            default=UNKNOWN,
        )
        cells = cell_by_level.astype(np.uint8)[self._levels]
        if self._opaque is not None:
            cells[~self._opaque] = UNKNOWN
        return cells[::-1]

    def has_unknown_grey(self) -> bool:
        is_grey = np.isclose(self._occupancy_by_level, _UNKNOWN_GREY_OCCUPANCY)[self._levels]
        if self._opaque is not None:
            is_grey &= self._opaque
        return bool(is_grey.any())


def _read_image(path: Path) -> tuple[Array, Array | None]:
    """Returns what `_levels_of` does for the image in a file. Raises BadInput."""
    too_big = f"{path}: the image is too big for a floor plan: crop it, or use a coarser resolution"
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            with Image.open(path, formats=_FORMATS) as image:
                if image.width * image.height > _MAX_PIXELS:
                    raise BadInput(f"{too_big} ({image.width:,} x {image.height:,} pixels)")
                image.load()
                return _levels_of(image)
    except Image.DecompressionBombError:
        raise BadInput(too_big) from None
    except FileNotFoundError:
        raise BadInput(f"{path}: the map's image is missing: copy it here, or correct `image`") from None
    except UnidentifiedImageError:
        problem = "is not a PGM or PNG image" if path.stat().st_size else "is empty"
        raise BadInput(f"{path}: the map's image {problem}: copy or save it again") from None
    except (OSError, ValueError, SyntaxError, EOFError) as error:
        if isinstance(error, OSError) and error.errno:
            raise BadInput(f"{path}: the map's image cannot be read: {error.strerror}") from None
        raise BadInput(f"{path}: the map's image is truncated or damaged ({error}): copy or save it again") from None


def _levels_of(image: Image.Image) -> tuple[Array, Array | None]:
    """Returns each pixel's level (the sum of its red, green and blue), and which are opaque (None if all must be)."""
    is_16_bit_grey = image.mode.startswith("I")
    if is_16_bit_grey:
        greys = np.clip(np.asarray(image), 0, _MAX_16_BIT) // (_MAX_16_BIT // _MAX_8_BIT)
        return greys.astype(np.uint16) * _COLOUR_CHANNELS, None
    if image.mode == "L" and "transparency" not in image.info:
        return np.asarray(image).astype(np.uint16) * _COLOUR_CHANNELS, None
    pixels = np.asarray(image.convert("RGBA"))
    colours = pixels[..., :_COLOUR_CHANNELS]
    alpha = pixels[..., _COLOUR_CHANNELS]
    return colours.sum(axis=2, dtype=np.uint16), alpha == _MAX_8_BIT
