"""Compares two records of one run. The later may have more keys, and must agree on all that the earlier has."""

import json

# These tell when, where and by which release the record was written.
_HEADER_KEYS_THAT_VARY = ("g1bt", "started", "folder")
_DECISIONS = ("out", "plan", "jobs", "events", "checkpoint")


def first_difference(before, after):
    """A sentence about the first line in which the two files differ, or None."""
    old_lines, new_lines = _lines(before), _lines(after)
    for key in _HEADER_KEYS_THAT_VARY:
        del old_lines[0][key]
    for number, (old, new) in enumerate(zip(old_lines, new_lines, strict=False), 1):
        for key in _DECISIONS:
            if key in new and key not in old:
                return f"line {number}: {key} was absent, and is {new[key]}"
        for key, value in old.items():
            # What a robot says is checked by the replay. A later release may store less of it.
            if key != "in" and not is_within(value, new.get(key)):
                return f"line {number}: {key} was {value}, and is {new.get(key)}"
    if len(old_lines) != len(new_lines):
        return f"it had {len(old_lines)} lines, and has {len(new_lines)}"
    return None


def _lines(path):
    """A scene is written only when it changes. Here each sample has the one that holds for it."""
    lines = [json.loads(line) for line in path.read_bytes().splitlines()]
    scene = {}
    for line in lines:
        if "sample" in line:
            scene = line.get("scene", scene)
            line["scene"] = {**dict.fromkeys(("holding", "question", "feedback", "target", "stopping")), **scene}
    return lines


def is_within(old, new):
    """Whether the two are equal, but for keys that only the new one has."""
    if isinstance(old, dict) and isinstance(new, dict):
        return all(key in new and is_within(value, new[key]) for key, value in old.items())
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(is_within, old, new))
    return old == new
