"""Keeps a local copy of the cloud while the robot maps: its own copy stays on its control computer."""

import shlex
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from g1bt.engine.engine import Input, Output
from g1bt.maps.clouds.cloud_copy import CloudCopy
from g1bt.robot.readings import PoseReport
from g1bt.runtime.session import Session
from g1bt.syntax.wording import plural


@contextmanager
def record_cloud(session: Session, path: Path, remark: Callable[[str], None]) -> Iterator[None]:
    """Collects the cloud within the block, and saves it however the run ends. `remark` takes lines for the user."""
    cloud_copy = CloudCopy()

    def add_poses_to_track(now: float, inputs: Sequence[Input], output: Output) -> None:
        for message in inputs:
            if isinstance(message, PoseReport) and message.mapping:
                cloud_copy.add_track_point((message.x, message.y))

    session.on_cloud = cloud_copy.add
    session.observers.append(add_poses_to_track)
    try:
        yield
    finally:
        remark(_save(cloud_copy, path))
        lost_scans = cloud_copy.malformed + cloud_copy.dropped
        if lost_scans:
            causes = f"{cloud_copy.malformed} unreadable, {cloud_copy.dropped} too fast for this computer"
            remark(f"warning: the local copy lacks {plural(lost_scans, 'scan')} ({causes}), so it may have holes")
        localisation = session.engine.robot.state.localisation
        if localisation.mapping and localisation.fix is not None:
            remark("warning: the robot's own map is not saved, and start_mapping would discard it; go on with --resume")


def _save(cloud_copy: CloudCopy, path: Path) -> str:
    """Saves the cloud, and returns a line that says where it is or why it is not."""
    try:
        saved = cloud_copy.save(path)
    except OSError as error:
        return f"warning: the cloud could not be saved as {path}: {error.strerror}"
    if saved is None:
        return "warning: no points came from the robot, so there is no local copy of the map"
    return f"Cloud: {saved}. Make a floor plan of it: g1bt map {shlex.quote(str(saved))} -o config/plan.yaml"
