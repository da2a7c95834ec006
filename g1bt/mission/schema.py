"""Makes the JSON Schema for editors from the declarations. It completes and describes, and `g1bt check` decides."""

import inspect
import json
import re
import textwrap
from typing import Any

from pydantic import BaseModel, TypeAdapter

from g1bt.mission.model import GuardRule, Safety
from g1bt.mission.site import ZoneRule
from g1bt.mission.step_parts import layout_of
from g1bt.mission.target import SimulationSetup
from g1bt.mission.top_level import LANGUAGE_VERSION, TOP_LEVEL_KEYS
from g1bt.steps.builtin.modifiers import MODIFIERS
from g1bt.steps.declaration import Step
from g1bt.steps.registry import Registry
from g1bt.syntax.fields import PLACE_SCHEMA, TEXT_SCHEMA, PoseValue

Schema = dict[str, Any]

_EXAMPLE_HEADING = "\nExample:\n"
_STEP = {"$ref": "#/$defs/step"}
_STEP_LIST = {"type": "array", "items": _STEP}
_STEP_OR_LIST = {"anyOf": [_STEP_LIST, _STEP]}
_FILE_OR_LIST = {"type": ["array", "string"], "items": {"type": "string"}}
_TEXT_WITH_A_DOLLAR = {"type": "string", "pattern": "\\$"}
_POSE_MAPPING = next(form for form in PLACE_SCHEMA["anyOf"] if "properties" in form)
_TYPES_THAT_EXCLUDE_TEXT = ("array", "integer", "number", "boolean")
_BETWEEN_CAMEL_CASE_WORDS = re.compile("(?<=[a-z])(?=[A-Z])")


def description_of(model: type[BaseModel]) -> str:
    """Returns the model's docstring without its example."""
    description, _, _ = inspect.cleandoc(model.__doc__ or "").partition(_EXAMPLE_HEADING)
    return description.strip()


def example_of(model: type[BaseModel]) -> str:
    """Returns the steps that end the model's docstring, indented under "Example:"."""
    _, _, example = inspect.cleandoc(model.__doc__ or "").partition(_EXAMPLE_HEADING)
    return textwrap.dedent(example).strip()


def schema_text(registry: Registry) -> str:
    return json.dumps(mission_schema(registry), indent=1, ensure_ascii=False) + "\n"


def mission_schema(registry: Registry) -> Schema:
    """Returns the schema of a mission's file, with these steps."""
    definitions: Schema = {}
    steps = {verb: _schema_of(declaration.model, definitions) for verb, declaration in registry.items()}
    modifiers = {key: _schema_of(modifier.model, definitions)["properties"][key] for key, modifier in MODIFIERS.items()}
    definitions["step"] = _any_step(registry, steps, modifiers)

    defaults = {verb: _object({**modifiers, **schema["properties"]}) for verb, schema in steps.items()}
    routine_keys = {"description": TEXT_SCHEMA, "params": {"type": ["object", "array"]}, "steps": _STEP_OR_LIST}
    # Any other key holds text.
    shapes: Schema = {
        "version": {"enum": [LANGUAGE_VERSION]},
        "include": _FILE_OR_LIST,
        "floorplan": _FILE_OR_LIST,
        "places": _mapping_of(TypeAdapter(PoseValue).json_schema()),
        "paths": {"type": "array", "items": {"type": "array", "items": TEXT_SCHEMA, "minItems": 2}},
        "zones": _mapping_of(_schema_of(ZoneRule, definitions)),
        "params": {"type": "object"},
        "defaults": _object(defaults),
        "safety": _schema_of(Safety, definitions),
        "simulation": _schema_of(SimulationSetup, definitions),
        "routines": _mapping_of({"anyOf": [_object(routine_keys, required=["steps"]), _STEP_LIST]}),
        "guards": {"type": "array", "items": _schema_of(GuardRule, definitions)},
        "steps": _STEP_LIST,
        "finally": _STEP_LIST,
    }
    top_level = {
        name: {**shapes.get(name, TEXT_SCHEMA), "description": key.meaning} for name, key in TOP_LEVEL_KEYS.items()
    }
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "g1bt mission",
        **_object(top_level),
        "patternProperties": {"^(x-|\\.)": {}},
        "$defs": definitions,
    }


def _schema_of(model: type[BaseModel], definitions: Schema) -> Schema:
    """Returns the model's schema for an editor. The schemas that it refers to are added to `definitions`."""
    schema: Schema = _adapt_for_editor(model.model_json_schema())
    definitions.update(schema.pop("$defs", {}))
    return schema


def _any_step(registry: Registry, steps: dict[str, Schema], modifiers: Schema) -> Schema:
    """Returns the schema of an item in a list of steps."""
    shared_keys = {"name": {**TEXT_SCHEMA, "description": "What to call the step"}, **modifiers}
    mappings = [_step_as_mapping(registry[verb].model, schema, shared_keys) for verb, schema in steps.items()]
    bare_verbs = {"enum": [verb for verb, schema in steps.items() if not schema.get("required")]}
    return {"anyOf": [bare_verbs, *mappings]}


def _step_as_mapping(model: type[Step], schema: Schema, shared_keys: Schema) -> Schema:
    """Returns the schema of `verb: value` with the keys beside it."""
    fields = schema["properties"]
    required = schema.get("required", [])
    value_forms = []
    if model.short:
        value_forms.append(fields[model.short])
    if not model._keys_beside_verb:
        value_forms.append(_object(fields, required))
    if model._takes_pose:
        value_forms.append({**_POSE_MAPPING, "properties": {**fields, **_POSE_MAPPING["properties"]}})
    if not required:
        value_forms.append({"type": "null"})
    value = {"description": description_of(model), "anyOf": value_forms}

    beside = {key: fields[key] for key in layout_of(model).keys if key in model._keys_beside_verb}
    required_beside = [key for key in required if key in beside]
    keys = {model.verb: value, **beside, **shared_keys}
    return {"title": model.verb, **_object(keys, required=[model.verb, *required_beside])}


def _object(properties: Schema, required: list[str] | None = None) -> Schema:
    return {"type": "object", "properties": properties, "required": required or [], "additionalProperties": False}


def _mapping_of(value: Schema) -> Schema:
    """Returns the schema of a mapping whose keys are names of the writer's choice."""
    return {"type": "object", "additionalProperties": value}


def _adapt_for_editor(schema: Any) -> Any:
    """Returns pydantic's schema with the steps put in, with plain titles, and with `$name` allowed for any value."""
    if isinstance(schema, list):
        return [_adapt_for_editor(part) for part in schema]
    if not isinstance(schema, dict):
        return schema
    # In a mapping of properties, "description" and "title" may be the names of fields, and hold schemas.
    description = {"description": schema["description"]} if isinstance(schema.get("description"), str) else {}
    if schema.get("x-steps"):
        return {**_STEP_OR_LIST, **description}
    adapted = {key: part if key == "default" else _adapt_for_editor(part) for key, part in schema.items()}
    if isinstance(schema.get("title"), str):
        adapted["title"] = _BETWEEN_CAMEL_CASE_WORDS.sub(" ", schema["title"]).removesuffix(" Rule").lower()
    if "enum" in schema or schema.get("type") in _TYPES_THAT_EXCLUDE_TEXT:
        return {"anyOf": [adapted, _TEXT_WITH_A_DOLLAR], **description}
    return adapted
