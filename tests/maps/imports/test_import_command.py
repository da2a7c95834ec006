import json
import math

import pytest

from g1bt.cli.main import main
from g1bt.mission.load import load_site

QUARTER_TURN = math.pi / 2
NAV2 = "waypoints:\n  door:\n    pose: [1.5, -2, 0]\n    orientation: [0.7071, 0, 0, 0.7071]\n"
DOOR = {"x": 1.5, "y": -2, "yaw": QUARTER_TURN}


@pytest.fixture
def run(tmp_path, capsys):
    """Imports files given as name=content, with _ for the dot. Gives the site, or None, and standard error."""

    def run(**files):
        paths = [tmp_path / name.replace("_", ".") for name in files]
        for path, content in zip(paths, files.values(), strict=True):
            text = content if isinstance(content, str | bytes) else json.dumps(content)
            path.write_bytes(text if isinstance(text, bytes) else text.encode())
        code = main(["import", *map(str, paths)])
        output = capsys.readouterr()
        assert (code, bool(output.out)) in [(0, True), (2, False)]
        (tmp_path / "site.yaml").write_text(output.out, "utf-8")
        return None if code else load_site(tmp_path / "site.yaml"), output.err

    return run


def node(number, x, y):
    return {"properties": {"id": number}, "geometry": {"type": "Point", "coordinates": [x, y]}}


def edge(start, end):
    return {"properties": {"startid": start, "endid": end}, "geometry": {"type": "MultiLineString"}}


@pytest.mark.parametrize(
    "files",
    [
        {"a_csv": "name,x,y,yaw\ndoor,1.5,-2,1.5708"},
        {"a_csv": "Name;X [m];Y [m];Yaw (°)\r\ndoor;1,5;−2,000;90\r\n;;;\r\n"},
        {"a_csv": 'sep=,\nOur places, in x and y\n\nlabel,x,y,yaw_deg\n# a remark\ndoor,"1,5",-2,450\nTotal,1,1,1'},
        {"a_csv": "name\tx_cm\ty_mm\ttheta\ndoor\t150\t-2 000,0\t90°".encode("utf-16")},
        {"a_csv": "\ufeffid,name,x,y,z,q_x,q_y,q_z,q_w\n7,door,1.5,-2,0,0,0,-0.7071,-0.7071"},
        {"a_csv": "name|pose.position.x|pose.position.y|orientation.z|orientation.w\ndoor|1.5|-2|0.7071|0.7071"},
        {"a_txt": "# name x y yawDegrees\ndoor   1.5  -2  90"},
        {"door_json": DOOR},
        {"a_json": {"name": "door", **DOOR, "yaw_degrees": 90, "localization_pose": {"x": 9, "y": 9}}},
        {"a_json": {"version": "2", "door": DOOR}},
        {"a_json": {"points": {"door": DOOR}}},
        {
            "a_json": [
                {"name": "door", "pose": {"position": {"x": 1.5, "y": -2}, "orientation": {"z": 0.7071, "w": 0.7071}}}
            ]
        },
        {"door_json": {"data": {"targetPose": {"x": 1.5, "y": -2, "q_z": 0.7071, "q_w": 0.7071}, "mode": 1}}},
        {"a_yaml": NAV2},
        {"a_yaml": "places:\n  door: [1.5, -2, 90deg]"},
        {"a_yaml": NAV2, "b_yaml": NAV2},
    ],
)
def test_the_same_place_in_many_forms(run, files):
    site, errors = run(**files)
    assert site, errors
    assert list(site.places) == ["door"]
    assert site.places["door"][:3] == pytest.approx((1.5, -2, QUARTER_TURN), abs=1e-3)


@pytest.mark.parametrize(
    ("files", "complaint"),
    [
        ({"a_csv": "door,1,2,0"}, "no line names the columns"),
        ({"a_csv": "name,x,y,yaw\na,0,0,0\nb,1,2,90"}, "a.csv:3: yaw is 90, more than a full turn"),
        ({"a_csv": "name,x,y\na,1,5,2,5"}, "5 values for 3 columns"),
        ({"a_csv": "name;x;y\na;1.250;2,5"}, "may be 1.250 or 1250"),
        ({"a_csv": "name;x_mm;y_mm\na;1,250;20"}, "may be 1.250 or 1250"),
        ({"a_csv": "name,x,y\na,1,nan"}, "not a number"),
        ({"a_csv": "name,x,y\na,1,"}, "y is missing"),
        ({"a_csv": "name,x,y\na,1,25000"}, "y_mm"),
        ({"a_csv": "name,x,y\na,1,2\na,3,4"}, "with another pose"),
        ({"a_csv": "name,x,y,qz,qw\na,1,2,0,0"}, "length 0.00"),
        ({"a_csv": "name,x,y\n\x1b[2Ja,1,2"}, "cannot be a place's name"),
        ({"a_csv": "name,x,y\nКухня,1,2".encode("cp1251")}, "--encoding"),
        ({"a_json": [{"name": "a", "pose": [1, 2, 3]}]}, "may be z or the yaw"),
        ({"a_json": {"x": 1, "y": 2, "orientation": {"x": 0, "y": 0, "z": 1}}}, "has no w"),
        ({"a_csv": "x,y,qx,qy,qz,qw\n1,2,1,0,0,0"}, "on its side or its head"),
        ({"a_csv": "x,y\n" + "1,2\n" * 200_100}, "up to 200,000 places"),
        ({"a_csv": "name,x,y"}, "no places"),
        ({"a_csv": ""}, "empty"),
        ({"a_xlsx": "PK"}, "save it as CSV"),
        ({"a_json": '{"x": 1, '}, "not valid JSON"),
        ({"a_json": "[" * 100_000}, "nested too deeply"),
        ({"a_json": '{"a": {"x": 1, "y": 1}, "a": {"x": 2, "y": 2}}'}, "'a' stands twice"),
        ({"a_json": {"a": DOOR, "b": {"x": 1}}}, "y is missing"),
        ({"a_json": {"a": [1, 2, 0]}}, "does not say what each is"),
        ({"a_json": {"x": 1, "y": 2, "orientation": [0, 0, 0, 1]}}, "with w or with x"),
        ({"a_json": {**DOOR, "yaw_degrees": 10}}, "says 90° and yaw_degrees says 10°"),
        ({"a_json": {"points": {"a": DOOR}, "routes": [["a", "b"]]}}, "no place 'b'"),
        ({"a_json": {**DOOR, "map_path": "/a.pcd"}, "b_json": {**DOOR, "map_path": "/b.pcd"}}, "each map's places"),
        ({"a_json": 7}, "no places"),
        ({"a_geojson": {"features": [{"geometry": {"type": "Point", "coordinates": [8, 47]}}]}}, "longitude"),
        ({"a_geojson": {"features": [node(1, 0, 0), edge(1, 2)]}}, "node 2"),
        ({"a_yaml": "image: a.pgm\nresolution: 0.05"}, "`floorplan`"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused(run, files, complaint):
    site, errors = run(**files)
    assert site is None
    assert complaint in errors


@pytest.mark.parametrize(
    ("files", "note"),
    [
        ({"a_csv": "name,x,y,yaw\na,1,2,3"}, "so it is in radians"),
        ({"a_csv": "name,x,y,rot\na,1,2,3"}, "not used: 'rot'"),
        ({"a_csv": "x,y\n1,2"}, "numbered"),
        ({"a_json": {"x": 1, "y": 2, "rot": 3}}, "among 'rot'"),
        ({"a_json": {**DOOR, "header": {"frame_id": "odom"}}}, "the frame is 'odom'"),
        ({"a_json": DOOR, "b_json": {**DOOR, "success": False}}, "recording it failed"),
    ],
)
def test_what_was_assumed_or_left_out_is_noted(run, files, note):
    site, errors = run(**files)
    assert len(site.places) == 1
    assert note in errors


def test_any_name_survives_and_so_do_the_map_and_the_routes(run):
    names = ["no", "010", "null", "厨房", "a: b", "#1", 'it\'s "here", [1]', "<<", "👩‍🎨"]
    points = {name: {"x": x, "y": 0} for x, name in enumerate(names)}
    routes = {"out": {"points": names}, "back": {"points": names[::-1]}}
    site, _ = run(a_json={"points": points, "routes": routes})
    assert list(site.places) == names
    assert site.paths == (tuple(names),)


def test_a_route_graph_gives_places_and_paths(run):
    nodes = [node(number, number, number % 2) for number in range(4)]
    site, errors = run(a_geojson={"features": [*nodes, edge(0, 1), edge(1, 0), edge(2, 1), edge(1, 2), edge(1, 3)]})
    assert {a.name[-1] + b.name[-1] for a, b in site.path_edges} in (
        {"01", "12", "31"},
        {"01", "12", "13"},
        {"01", "21", "13"},
    )
    assert "1 one-way edge: node_1 to node_3" in errors


def test_a_file_is_replaced_only_when_asked(tmp_path):
    source, output = tmp_path / "a.json", tmp_path / "site.yaml"
    source.write_text(json.dumps({**DOOR, "map_path": "/home/unitree/a.pcd"}))
    output.write_text("precious")
    assert main(["import", str(source), "-o", str(output)]) == 2
    assert main(["import", str(source), "-o", str(source), "--force"]) == 2
    assert output.read_text() == "precious"
    assert main(["import", str(source), "-o", str(output), "--force"]) == 0
    assert output.read_text("utf-8").startswith(
        "map: /home/unitree/a.pcd\nplaces:\n  a: {x: 1.5, y: -2.0, yaw: 1.5708}"
    )


def test_nav2s_own_graph(run, outside_data):
    graph = json.loads((outside_data / "nav2/depot_graph.geojson").read_text())
    site, _ = run(a_geojson=graph)
    edges = [feature["properties"] for feature in graph["features"] if "startid" in feature["properties"]]
    wanted = {frozenset(f"node_{edge[end]}" for end in ("startid", "endid")) for edge in edges}
    assert {frozenset((a.name, b.name)) for a, b in site.path_edges} == wanted
