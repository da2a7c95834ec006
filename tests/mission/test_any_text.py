"""No text ends in a traceback, and whatever is accepted compiles and ticks."""

import json
import os
import random
import re

import pytest

import g1bt
from g1bt.mission.step_parts import STEP_KEYS, layout_of
from g1bt.mission.top_level import TOP_LEVEL_KEYS
from g1bt.runtime.backends import simulate
from g1bt.runtime.session import Session
from g1bt.steps.registry import load_steps
from tests.driving import ROOT, SITE

ROUNDS = int(os.environ.get("G1BT_FUZZ_ROUNDS", "150"))
REGISTRY = load_steps(ROOT / "behaviours")
SCALARS = [
    *(
        "home",
        "door",
        "1",
        "0",
        "-1",
        "2.5",
        "1e400",
        "5s",
        "90deg",
        "20%",
        "forever",
        "true",
        "no",
        "",
        "~",
        "wave",
        "open",
    ),
    *(
        "$n",
        "$xs",
        "$pose",
        "$battery",
        "$item",
        "$place",
        "${",
        "$$",
        "$n$n",
        "r",
        "n",
        "厨房",
        "/a.pcd",
        "\x1b[2J",
        "red",
    ),
    *(
        "battery < 20",
        "n + 1",
        "at(home)",
        "not obstacle",
        "n in xs",
        "min(xs)",
        "len(n)",
        "1/0",
        "at(n)",
        "n(1)",
        "*n",
    ),
    *(
        "xs + xs",
        "xs[0]",
        "-xs",
        "n < 'a'",
        "min()",
        "(1, 2)",
        "distance_to([1, n])",
        "inside(n)",
        "true + 1",
        "[] in 1",
    ),
]
SNIPPETS = [
    *":-[]{},#&*!|>'\"%@`\t\n\r $?",
    "<<: ",
    "&a ",
    "*a",
    "---\n",
    "：",
    "“",
    "\ufeff",
    "\x85",
    "\u2028",
    "? ",
    "!!int ",
]
EXAMPLES = [
    *(path.read_text().replace("../", f"{ROOT}/") for path in sorted((ROOT / "missions").glob("*.yaml"))),
    (ROOT / "config/site.yaml").read_text().replace("floorplan:", "#"),
    (ROOT / "behaviours/routines.yaml").read_text(),
]


def value(rng, depth=2):
    roll = rng.random()
    if depth == 0 or roll < 0.7:
        return rng.choice(SCALARS)
    if roll < 0.85:
        return [value(rng, depth - 1) for _ in range(rng.randrange(4))]
    keys = ["x", "y", "n", "yaw", "steps", "params", "when", "polygon", "goto", "tolerance", "events", "at"]
    return {rng.choice(keys): value(rng, depth - 1) for _ in range(rng.randrange(4))}


def step(rng, depth):
    model = rng.choice(list(REGISTRY.values())).model
    layout = layout_of(model)

    def field(key):
        nested = key in layout.nested and depth and rng.random() < 0.9
        return [step(rng, depth - 1) for _ in range(rng.randrange(3))] if nested else value(rng)

    if model._keys_beside_verb or (model.short and rng.random() < 0.7):
        written = {
            model.verb: field(model.short),
            **{key: field(key) for key in model._keys_beside_verb if rng.random() < 0.8},
        }
    else:
        written = {model.verb: {key: field(key) for key in layout.keys if rng.random() < 0.5}}
    return {**written, **{key: value(rng) for key in STEP_KEYS if rng.random() < 0.05}}


def generated(rng):
    top = {"params": {"n": "2", "xs": ["1", "2"], "pose": {"x": "1", "y": "1"}}, "steps": [step(rng, 2)]}
    top["routines"] = {"r": {"params": {"item": value(rng)}, "steps": [step(rng, 0)] * (rng.random() < 0.2)}}
    if rng.random() < 0.2:
        top["guards"] = [
            {key: value(rng) for key in ("when", "until", "for", "do") if key == "when" or rng.random() < 0.2}
        ]
    if rng.random() < 0.3:
        top[rng.choice(list(TOP_LEVEL_KEYS))] = value(rng, 3)
    site = "" if {"map", "places"} & set(top) else SITE
    return site + "".join(f"{key}: {json.dumps(part)}\n" for key, part in top.items())


def mutated(rng):
    text = rng.choice(EXAMPLES)
    for _ in range(rng.randint(1, 2)):
        start, end = rng.choice([match.span() for match in re.finditer(r"\w+|\W", text)])
        line = text[text.rfind("\n", 0, start) + 1 : text.find("\n", start) + 1]
        text = (
            text[:start]
            + rng.choice(["", rng.choice(SNIPPETS), rng.choice(SCALARS), line])
            + text[rng.choice((start, end)) :]
        )
    return text


@pytest.mark.parametrize(("make", "rounds"), [(generated, 8 * ROUNDS), (mutated, 2 * ROUNDS)])
def test_any_text(tmp_path, make, rounds):
    accepted = 0
    for seed in range(rounds):
        text = make(random.Random(seed))
        path = tmp_path / "mission.yaml"
        path.write_text(text)
        try:
            mission = g1bt.load(path, behaviours=ROOT / "behaviours")
        except g1bt.MissionError as error:
            assert "crashed" not in str(error), text
            assert "\x1b" not in str(error)
            continue
        accepted += 1
        session = Session(mission, simulate(mission))
        session.observers.append(lambda now, *_, session=session: now == 1 and session.interrupt(15))
        assert "crashed" not in session.run().reason, text
    assert rounds / 20 < accepted < rounds * 0.9
