"""`g1bt show` prints or draws a mission's tree or its route."""

import argparse
from pathlib import Path

from g1bt.cli.missions import add_mission_arguments, open_mission
from g1bt.common.errors import BadInput
from g1bt.common.geometry import Place
from g1bt.mission.checks.itinerary import Itinerary
from g1bt.mission.load import MissionErrorWithSite
from g1bt.mission.model import Mission
from g1bt.syntax.problems import Problems
from g1bt.syntax.text import write_atomically
from g1bt.syntax.wording import printable
from g1bt.viewer.outline import Outline
from g1bt.viewer.pictures.plan import site_svg


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("mission", metavar="MISSION", help="a file, here or in ./missions")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE.svg", help="draw it, in place of the text")
    parser.add_argument("--route", action="store_true", help="the route on the floor plan, in place of the tree")
    parser.add_argument("--unfolded", action="store_true", help="draw every node of a large tree")
    add_mission_arguments(parser)


def main(args: argparse.Namespace) -> int:
    if args.output and args.output.suffix.lower() != ".svg":
        raise BadInput(f"show draws SVG; name the file {args.output.stem}.svg")
    try:
        mission = open_mission(args)
    except MissionErrorWithSite as mistake:
        if args.route and args.output:
            _draw_site_with_mistake(mistake, args.output, title=Path(args.mission).stem)
        raise

    if args.output:
        picture = _route_picture(mission) if args.route else _tree_picture(mission, unfolded=args.unfolded)
        write_atomically(args.output, picture)
        lines = [f"Wrote {args.output}"]
    elif args.route:
        lines = _route_lines(mission) or ["No walk of this mission is known before it runs."]
    else:
        lines = [row.branches + row.node["label"] for row in Outline.of(mission).rows()]
    print("\n".join(map(printable, lines)))
    return 0


def _draw_site_with_mistake(mistake: MissionErrorWithSite, output: Path, title: str) -> None:
    """Draws the routes that were found in spite of the mistake, since the picture helps to mend it."""
    itinerary = mistake.itinerary
    write_atomically(output, site_svg(mistake.site, itinerary.routes, title, itinerary.cut_off))
    remark = ", which shows where the way is cut" if itinerary.cut_off else ""
    print(printable(f"Wrote {output}{remark}"))


def _tree_picture(mission: Mission, *, unfolded: bool) -> str:
    from g1bt.viewer.pictures.tree_svg import tree_svg

    return tree_svg(Outline.of(mission), whole=unfolded)


def _route_picture(mission: Mission) -> str:
    return site_svg(mission.site, _itinerary_of(mission).routes, mission.name)


def _route_lines(mission: Mission) -> list[str]:
    """Returns a line for each walk. One whose start is not known before the run begins with a question mark."""
    itinerary = _itinerary_of(mission)
    places_by_point = {place.point: place for place in mission.site.places.values()}
    lines = []
    for route in itinerary.routes:
        corners = [places_by_point.get(point) or Place(*point) for point in route]
        lines.append(" -> ".join(map(str, corners)))
    return lines + [f"? -> {place}" for place in itinerary.loose_ends]


def _itinerary_of(mission: Mission) -> Itinerary:
    itinerary = Itinerary(mission.site, Problems())
    guard_steps = [guard.do for guard in mission.guards if guard.do]
    itinerary.follow(mission.steps, mission.final, guard_steps)
    return itinerary
