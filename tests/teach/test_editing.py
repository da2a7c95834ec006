import itertools
import os
import random
import textwrap
import unicodedata

import pytest
import yaml

from g1bt.common.errors import BadInput
from g1bt.common.geometry import Place
from g1bt.mission.load import load_site
from g1bt.teach.site_file import SiteFile

NAMES = [
    "no",
    "010",
    "a: b",
    "厨房",
    "null",
    "~",
    "1e3",
    "<<",
    "#1",
    "it's",
    'a "b"',
    "x, y",
    "[z]",
    "*",
    "-",
    "é",
    "\\n",
    "🚪",
]
# Where each # stands, a numbered comment goes.
PLACES = [
    "places:  #\n  a: [0, 0]  #\n  #\n  b: {x: 1, y: 0}\n",
    "places:\n    a: &a [0, 0]\n    b: *a  #\n\n#\n",
    "places:\n  a:\n  - 0\n  - 0  #\n  b:\n    x: 1  #\n    y: 0\n",
    "places: {a: [0, 0], b: [1, 0]}  #\n",
    "places: {a: [0, 0], b: [1, 0],}\n",
    "places: {  #\n  a: [0, 0],  #\n  b: [1, 0]  #\n  }\n",
    "places: {\n  a: [0, 0],\n  b: [1, 0],  #\n  }  #\n",
    '"places": &all  #\n  a: [0, 0]\n  "b": [1, 0]\n',
    "x-spots: &spots\n  a: [0, 0]\n  b: [1, 0]  #\nplaces: *spots  #\n",
    "x-base: &base {a: [0, 0], b: [1, 0]}\nplaces:\n  <<: *base  #\n",
]
NO_PLACES = [
    "",
    "places:\n",
    "places:  #\n  #\n",
    "places: {}  #\n",
    "places: ~\n",
    "places: null  #\n",
    "places: {  #\n  }\n",
]
PATHS = [
    "paths:\n  - [a, b]  #\n",
    "paths:  #\n- [a, b]\n#\n",
    "paths:\n  -\n    - a\n    - b  #\n",
    "paths: &ways\n- - a\n  - b\n",
    "paths: [[a, b]]  #\n",
    "paths: [\n  [a, b],  #\n  ]\n",
    "x-ways: &ways [[a, b]]\npaths: *ways\n",
]
NO_PATHS = ["", "paths:\n", "paths: []  #\n", "paths:  #\n", "paths: ~  #\n"]
OTHERS = [
    "name: Größe 😀 places  #\n",
    "description: |+\n  places:\n    paths: []\n\n",
    "steps:\n- goto: not_taught  #\n",
    "#\n\n",
]
ENCODINGS = [("", "utf-8")] * 3 + [(mark, f"utf-{bits}") for bits in (8, "16-le", "16-be") for mark in ("", "\ufeff")]


def some_text(rng):
    filled = rng.random() < 0.7
    parts = [rng.choice(PLACES if filled else NO_PLACES), rng.choice(PATHS + NO_PATHS if filled else NO_PATHS)]
    parts += rng.sample(OTHERS, rng.randint(1, len(OTHERS)))
    rng.shuffle(parts)
    text = textwrap.indent("".join(parts), rng.choice(["", "", "", "  "]))
    text = rng.choice(["", "", "---\n", "%YAML 1.1\n---  #\n"]) + text
    end_marker = rng.choice(["", "", "", "...\n"])
    if "name:" in text:
        text += end_marker
    numbers = itertools.count()
    text = "".join(f"# 注 {next(numbers)};" if char == "#" else char for char in text)
    return (text.rstrip("\n") if rng.random() < 0.3 else text).replace("\n", rng.choice(["\n", "\n", "\r\n", "\r"]))


def is_subsequence(old, new):
    rest = iter(new)
    return all(char in rest for char in old)


def test_whatever_the_style_the_file_gains_what_was_taught_and_keeps_the_rest(tmp_path):
    path = tmp_path / "site.yaml"
    for seed in range(150):
        rng = random.Random(seed)
        old = some_text(rng)
        mark, encoding = rng.choice(ENCODINGS)
        path.write_bytes((mark + old).encode(encoding))
        site_file = SiteFile(path)
        site_file.map = rng.choice([None, "/home/unitree/my lab.pcd"])
        before = site_file.site()
        taught = [Place(index + 0.25, -1.5, name=name) for index, name in enumerate(rng.sample(NAMES, 3))]
        way = tuple(place.name for place in taught)

        assert site_file.save(taught[:1]) is None, (seed, old)
        assert site_file.save(taught[1:], way) is None, (seed, old)

        site = load_site(path)
        new = path.read_bytes().decode(encoding)
        assert site.places == {**before.places, **{place.name: place for place in taught}}, (seed, new)
        assert site.paths == (*before.paths, way), (seed, new)
        # Only a word for emptiness may go.
        kept = old.replace(" {}", "").replace(" ~", "").replace(" null", "").replace("paths: []", "paths:")
        assert is_subsequence(mark + kept, new), (seed, new)
        assert new.startswith("\ufeff") == bool(mark), (seed, new)
        ends = {"\r\n"} if "\r\n" in old else set(old) & {"\r", "\n"}
        assert not ends or not set(new.replace(*ends, "")) & {"\r", "\n"}, (seed, new)
        # Other YAML readers, which type their scalars, see the same.
        plain_old, plain_new = yaml.safe_load(old) or {}, yaml.safe_load(new)
        assert plain_new["paths"][-1] == list(way)
        assert plain_new.get("map") == site_file.map
        assert all(plain_new.get(key) == plain_old.get(key) for key in ("name", "description", "steps"))
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("name", "ab")
@pytest.mark.parametrize("style", [style for style in PLACES if "&a " not in style])
def test_a_place_is_replaced_in_any_style_and_the_comments_stay(tmp_path, style, name):
    path = tmp_path / "site.yaml"
    path.write_text(style)
    before = load_site(path).places
    assert SiteFile(path).save([Place(7, 8, name=name)]) is None
    assert load_site(path).places == {**before, name: Place(7, 8, name=name)}
    assert path.read_text().count("#") == style.count("#")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("", "places:\n  c: {x: 1, y: 2}\n"),
        ("# Mine\n", "# Mine\n\nplaces:\n  c: {x: 1, y: 2}\n"),
        ("places: {}  # none yet\n", "places:  # none yet\n  c: {x: 1, y: 2}\n"),
        ("places:\n   a: [0, 0] # A\n# Next\n", "places:\n   a: [0, 0] # A\n   c: {x: 1, y: 2}\n# Next\n"),
        ("places: {\n  a: [0, 0] # A\n }", "places: {\n  a: [0, 0], # A\n  c: {x: 1, y: 2}\n }"),
        ('{"name": "x"}', '{"name": "x", places: {c: {x: 1, y: 2}}}'),
    ],
)
def test_it_writes_as_a_person_would(tmp_path, old, new):
    path = tmp_path / "site.yaml"
    path.write_text(old)
    SiteFile(path).save([Place(1, 2, name="c")])
    assert path.read_text() == new


def test_a_name_saved_with_loose_accents_is_the_same_name(tmp_path):
    path = tmp_path / "site.yaml"
    path.write_text(unicodedata.normalize("NFD", "places:\n  café: [0, 0]\n"), encoding="utf-8")
    SiteFile(path).save([Place(1, 2, name="café")])
    assert load_site(path).places == {"café": Place(1, 2, name="café")}


def test_an_edit_that_would_change_something_else_goes_to_a_file_beside_it(tmp_path):
    path = tmp_path / "site.yaml"
    text = "places:\n  a: &a [0, 0]\n  b: *a\n"
    path.write_text(text)
    (tmp_path / "site.taught-1.yaml").write_text("from last week")
    site_file = SiteFile(path)
    assert "site.taught-2.yaml" in site_file.save([Place(1, 2, name="a")])
    assert path.read_text() == text
    assert site_file.unsaved
    assert load_site(tmp_path / "site.taught-2.yaml").places == {"a": Place(1, 2, name="a")}
    assert (tmp_path / "site.taught-1.yaml").read_text() == "from last week"


def test_a_file_that_is_being_edited_loses_neither_the_edit_nor_the_places(tmp_path):
    path = tmp_path / "site.yaml"
    site_file = SiteFile(path)
    path.write_text("places: [half")
    assert "is unchanged" in site_file.save([Place(1, 2, name="a")])
    assert path.read_text() == "places: [half"
    assert "a" in site_file.site().places
    path.write_text("places: {mine: [5, 5]}")
    assert site_file.save([Place(3, 4, name="b")], ["a", "b"]) is None
    assert list(load_site(path).places) == ["mine", "a", "b"]
    assert list(tmp_path.iterdir()) == [path]


def test_on_a_full_disk_the_file_stays_whole_and_the_place_is_shown(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "site.yaml"
    path.write_text("name: x\n")
    monkeypatch.setattr(os, "fsync", full)
    save_error = SiteFile(path).save([Place(1, 2, name="a")])
    assert "No space left" in save_error
    assert "a: {x: 1, y: 2}" in save_error
    assert path.read_text() == "name: x\n"
    assert list(tmp_path.iterdir()) == [path]


def test_links_modes_and_includes_are_left_as_they_are(tmp_path):
    real, link, included = tmp_path / "real.yaml", tmp_path / "link.yaml", tmp_path / "site.yaml"
    included.write_text(site := "map: /home/unitree/lab.pcd\nplaces: {home: [0, 0]}\n")
    real.write_text("include: site.yaml\n")
    real.chmod(0o640)
    link.symlink_to(real)
    site_file = SiteFile(link)
    site_file.map = "/home/unitree/lab.pcd"
    site_file.save([Place(1, 2, name="a")], ["home", "a"])
    assert link.is_symlink()
    assert real.stat().st_mode & 0o777 == 0o640
    assert included.read_text() == site
    assert "map" not in real.read_text()
    assert load_site(real).paths == (("home", "a"),)


@pytest.mark.parametrize(
    "content", [b"places: [", b"- a list", b"walls: []", "# 厨房".encode("gbk"), b"places: {a: 1}"]
)
def test_a_bad_file_is_refused_before_anything_is_taught(tmp_path, content):
    (path := tmp_path / "site.yaml").write_bytes(content)
    with pytest.raises(BadInput, match=r"site\.yaml:\d+:\d+: error"):
        SiteFile(path)
