"""The frames from which the page draws any moment of a run, in bounded memory however long the run lasts.

A frame holds what changed, so the state at any time is all the frames up to it, each laid over the last. That is also
why two frames can be merged into one, which is how a long run is thinned.
"""

from typing_extensions import NotRequired

from g1bt.records.schema import Sample, Scene
from g1bt.viewer.outline import NodeStatus
from g1bt.viewer.web.speech_and_arms import PageBodyState

# The signals of a frame's sample, in their order.
POSE_COLUMNS = ("pose.x", "pose.y", "pose.yaw")
FRAME_SIGNALS = (*POSE_COLUMNS, "battery", "speed", "distance", "obstacle")

_MIN_FRAME_PERIOD_S = 0.2
# Sizes are counted in items, each of which is about 30 bytes of JSON.
_MAX_ITEMS = 60_000
# No thinning makes a frame smaller than the nodes that changed in it, so a large tree gets more room.
_EXTRA_ITEMS_PER_NODE = 6
# The last minutes are what people look at after a failure, so they keep their detail.
_RECENT_ITEMS = _MAX_ITEMS // 10
_ROUTE_CORNERS_PER_ITEM = 2
_MIN_FRAMES_TO_THIN = 3


class PageFrame(PageBodyState):
    """What changed at one time."""

    t: float  # seconds
    sample: Sample  # the values of FRAME_SIGNALS
    nodes: NotRequired[dict[int, NodeStatus]]  # by a node's index
    scene: NotRequired[Scene]
    asked: NotRequired[float]  # the time at which the open question was put


class FrameBuffer:
    """A run's frames. When they grow too large, the older ones are merged over longer and longer periods."""

    def __init__(self, node_count: int) -> None:
        # A frame is replaced and never changed, so one that has been handed out stays as it was.
        self.frames: list[PageFrame] = []
        # It counts up with each thinning, after which a reader must read the frames again from the start.
        self.edition = 1
        self._size = 0
        self._max_size = _MAX_ITEMS + _EXTRA_ITEMS_PER_NODE * node_count
        self._thinned_period_s = _MIN_FRAME_PERIOD_S

    def add(self, frame: PageFrame) -> None:
        self._size += _append_or_merge(self.frames, frame, _MIN_FRAME_PERIOD_S)
        if self._size > self._max_size:
            self._thin()

    def _thin(self) -> None:
        """Merges all but the recent frames, until they fill two thirds of the room at most."""
        old_count = len(self.frames)
        recent_size = 0
        while old_count > 0 and recent_size < _RECENT_ITEMS:
            old_count -= 1
            recent_size += _size_of(self.frames[old_count])

        old_frames = self.frames[:old_count]
        old_size = self._size - recent_size
        target_size = self._max_size * 2 // 3
        while len(old_frames) >= _MIN_FRAMES_TO_THIN:
            old_frames, old_size = _thinned(old_frames, self._thinned_period_s)
            if old_size <= target_size:
                break
            self._thinned_period_s *= 2

        self.frames[:old_count] = old_frames
        self._size = old_size + recent_size
        self.edition += 1


def _thinned(frames: list[PageFrame], period_s: float) -> tuple[list[PageFrame], int]:
    """Returns one frame for each period, and the size of them all."""
    thinned: list[PageFrame] = []
    size = 0
    for frame in frames:
        size += _append_or_merge(thinned, frame, period_s)
    return thinned, size


def _append_or_merge(frames: list[PageFrame], frame: PageFrame, period_s: float) -> int:
    """Appends a frame, or merges it with the last if both lie in one period. Returns by how much the list has grown."""
    if not frames or frames[-1]["t"] // period_s != frame["t"] // period_s:
        frames.append(frame)
        return _size_of(frame)
    last = frames[-1]
    merged: PageFrame = {**last, **frame}
    if "nodes" in last and "nodes" in frame:
        merged["nodes"] = {**last["nodes"], **frame["nodes"]}
    frames[-1] = merged
    return _size_of(merged) - _size_of(last)


def _size_of(frame: PageFrame) -> int:
    """Returns an estimate of the frame's size, in items."""
    size = len(frame) + len(frame.get("nodes", ()))
    if "scene" in frame:
        scene = frame["scene"]
        size += len(scene) + len(scene.get("route", ())) // _ROUTE_CORNERS_PER_ITEM
    return size
