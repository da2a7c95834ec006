"""g1bt show"""

import argparse
from pathlib import Path

from g1bt.cli.missions import add_mission_arguments, open_mission
from g1bt.common.errors import BadInput
from g1bt.common.geometry import Place
from g1bt.mission.checks.itinerary import Itinerary
from g1bt.mission.load import SiteMistake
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
    except SiteMistake as mistake:
        if args.route and args.output:
            known = mistake.itinerary
            write_atomically(args.output, site_svg(mistake.site, known.routes, Path(args.mission).stem, known.cut_off))
            print(printable(f"Wrote {args.output}{', which shows where the way is cut' if known.cut_off else ''}"))
        raise
    if args.route:
        itinerary = Itinerary(mission.site, Problems())
        itinerary.follow(mission.steps, mission.final, [guard.do for guard in mission.guards if guard.do])
        names = {place.point: place for place in mission.site.places.values()}
        lines = [" -> ".join(str(names.get(point) or Place(*point)) for point in route) for route in itinerary.routes]
        lines += [f"? -> {place}" for place in itinerary.loose_ends]
        picture = args.output and site_svg(mission.site, itinerary.routes, mission.name)
    else:
        from g1bt.viewer.pictures.tree_svg import tree_svg

        tree = Outline.of(mission)
        lines = [branches + node["label"] for branches, node in tree.rows()]
        picture = args.output and tree_svg(tree, whole=args.unfolded)
    if picture:
        write_atomically(args.output, picture)
        lines = [f"Wrote {args.output}"]
    print("\n".join(map(printable, lines)) or "No walk of this mission is known before it runs.")
    return 0
