"""`g1bt map` turns a point cloud into a floor plan that can be edited."""

import argparse
import math
import sys
from pathlib import Path

from g1bt.common.errors import BadInput
from g1bt.maps.site import Site
from g1bt.syntax.units import quantity
from g1bt.syntax.wording import plural, printable

_DEFAULT_RESOLUTION_M = 0.05
_MIN_RESOLUTION_M = 0.01
_MAX_RESOLUTION_M = 0.5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cloud", type=Path, metavar="CLOUD.pcd", help="a point cloud on this computer")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="PLAN.yaml", help="PLAN.png goes beside it")
    parser.add_argument("--site", type=Path, metavar="FILE", help="clear the places and paths of this file")
    parser.add_argument(
        "--resolution",
        type=_resolution,
        default=_DEFAULT_RESOLUTION_M,
        metavar="M",
        help=f"size of a cell ({_DEFAULT_RESOLUTION_M})",
    )
    parser.add_argument("--force", action="store_true", help="replace an existing plan, and the edits in its image")


def _resolution(text: str) -> float:
    try:
        metres = quantity(text, "distance")
    except ValueError as error:
        raise argparse.ArgumentTypeError(printable(str(error))) from None
    if not _MIN_RESOLUTION_M <= metres <= _MAX_RESOLUTION_M:
        raise argparse.ArgumentTypeError(f"it must be from {_MIN_RESOLUTION_M} to {_MAX_RESOLUTION_M} m")
    return metres


def main(args: argparse.Namespace) -> int:
    from g1bt.maps.clouds import tracing
    from g1bt.maps.clouds.projection import project_cloud
    from g1bt.maps.clouds.track_file import read_track, track_path

    plan = args.output
    if plan.suffix.lower() not in (".yaml", ".yml"):
        raise BadInput(f"{plan}: the plan's name must end in .yaml; its image is written beside it")
    image = tracing.image_path(plan)
    _refuse_to_overwrite(plan, image, args)

    site = _load_site(args.site)
    track = read_track(args.cloud)
    projection = project_cloud(args.cloud, args.resolution)
    pixels = tracing.trace(projection, tracing.walked_lines(track, site), site.clearance)
    floor_area = (pixels == tracing.WHITE).sum() * args.resolution**2
    if projection.warning:
        print(printable(f"{args.cloud}: warning: {projection.warning}"), file=sys.stderr)
    if not floor_area:
        raise BadInput(f"{args.cloud}: the cloud shows no floor; it must be in metres, with z up and the floor left in")
    plan.parent.mkdir(parents=True, exist_ok=True)
    tracing.write_plan(plan, projection.grid, pixels)

    floor = projection.floor
    level = f"z = {floor.z:.2f} m, tilted {math.degrees(floor.tilt):.1f}°"
    lines = [f"Read {plural(projection.point_count, 'point')}; the floor is at {level}."]
    if track:
        lines.append(f"Cleared the track in {track_path(args.cloud)}.")
    if args.site:
        lines.append(f"Cleared {plural(len(site.places), 'place')} and {plural(len(site.paths), 'path')}.")
    bounds = projection.grid.bounds
    lines += [
        f"Wrote {plan} and {image}: {bounds.width:.0f} x {bounds.height:.0f} m, with {floor_area:,.0f} m² of floor.",
        f"Look at {image.name} before you use it. Dark grey is furniture, a ramp or a person's trail: paint white what",
        "is not really there. Paint black what the lidar misses, such as glass and stairs that lead down.",
    ]
    print("\n".join(map(printable, lines)))
    return 0


def _refuse_to_overwrite(plan: Path, image: Path, args: argparse.Namespace) -> None:
    """Raises BadInput if one of the two files exists. --force allows that, unless it is the site file."""
    if args.site and args.site.resolve() == plan.resolve():
        raise BadInput(f"{plan} is the site file; give the plan another name")
    for path in (plan, image):
        if path.exists() and not args.force:
            raise BadInput(f"{path} exists, and may hold your edits; choose another name, or add --force")


def _load_site(path: Path | None) -> Site:
    """Returns the site of that file, or an empty one."""
    if path is None:
        return Site()
    from g1bt.mission.load import load_site

    return load_site(path, with_floorplan=False)  # it may name the plan that is about to be made
