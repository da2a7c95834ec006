"""The JSON Schema for editors, from the declarations. It completes and describes; `g1bt check` is the judge."""

import inspect
import json
import re
import textwrap
from typing import Any

from pydantic import BaseModel, TypeAdapter

from g1bt.mission.files import KEYS, VERSION
from g1bt.mission.model import GuardRule, Safety
from g1bt.mission.site import ZoneRule
from g1bt.mission.step_parts import layout_of
from g1bt.mission.target import SimulationSetup
from g1bt.steps.builtin.modifiers import MODIFIERS
from g1bt.steps.declaration import Step
from g1bt.steps.registry import Registry
from g1bt.syntax.fields import PLACE_SCHEMA, TEXT_SCHEMA, PoseValue

Schema = dict[str, Any]

_EXAMPLE = "\nExample:\n"
_STEP = {"$ref": "#/$defs/step"}
_STEPS = {"anyOf": [{"type": "array", "items": _STEP}, _STEP]}
_REFERENCE = {"type": "string", "pattern": "\\$"}


def description_of(model: type[BaseModel]) -> str:
    return inspect.cleandoc(model.__doc__ or "").partition(_EXAMPLE)[0].strip()


def example_of(model: type[BaseModel]) -> str:
    """The steps that end its docstring, indented under "Example:"."""
    return textwrap.dedent(inspect.cleandoc(model.__doc__ or "").partition(_EXAMPLE)[2]).strip()


def schema_text(registry: Registry) -> str:
    return json.dumps(mission_schema(registry), indent=1, ensure_ascii=False) + "\n"


def mission_schema(registry: Registry) -> Schema:
    definitions: Schema = {}

    def of(model: type[BaseModel]) -> Schema:
        schema: Schema = _loosened(model.model_json_schema())
        definitions.update(schema.pop("$defs", {}))
        return schema

    steps = {verb: of(declaration.model) for verb, declaration in registry.items()}
    modifiers = {key: of(modifier.model)["properties"][key] for key, modifier in MODIFIERS.items()}
    shared = {"name": {**TEXT_SCHEMA, "description": "What to call the step"}, **modifiers}
    forms = [_step(registry[verb].model, schema, shared) for verb, schema in steps.items()]
    bare = {"enum": [verb for verb, schema in steps.items() if not schema.get("required")]}
    definitions["step"] = {"anyOf": [bare, *forms]}
    routine = _object({"description": TEXT_SCHEMA, "params": {"type": ["object", "array"]}, "steps": _STEPS}, ["steps"])
    shapes: Schema = {
        "version": {"enum": [VERSION]},
        "include": {"type": ["array", "string"], "items": {"type": "string"}},
        "floorplan": {"type": ["array", "string"], "items": {"type": "string"}},
        "places": _named(TypeAdapter(PoseValue).json_schema()),
        "paths": {"type": "array", "items": {"type": "array", "items": TEXT_SCHEMA, "minItems": 2}},
        "zones": _named(of(ZoneRule)),
        "params": {"type": "object"},
        "defaults": _object({verb: _object({**modifiers, **schema["properties"]}) for verb, schema in steps.items()}),
        "safety": of(Safety),
        "simulation": of(SimulationSetup),
        "routines": _named({"anyOf": [routine, {"type": "array", "items": _STEP}]}),
        "guards": {"type": "array", "items": of(GuardRule)},
        "steps": {"type": "array", "items": _STEP},
        "finally": {"type": "array", "items": _STEP},
    }
    top = _object({key: {**shapes.get(key, TEXT_SCHEMA), "description": meaning} for key, (_, meaning) in KEYS.items()})
    heading = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "g1bt mission"}
    return {**heading, **top, "patternProperties": {"^(x-|\\.)": {}}, "$defs": definitions}


def _step(model: type[Step], schema: Schema, shared: Schema) -> Schema:
    fields, required = schema["properties"], schema.get("required", [])
    forms = [fields[model.short]] if model.short else []
    if not model._keys_beside_verb:
        forms.append(_object(fields, required))
    if model._takes_pose:
        pose = PLACE_SCHEMA["anyOf"][-1]
        forms.append({**pose, "properties": {**fields, **pose["properties"]}})
    if not required:
        forms.append({"type": "null"})
    beside = {key: fields[key] for key in layout_of(model).keys if key in model._keys_beside_verb}
    verb = {"description": description_of(model), "anyOf": forms}
    whole = _object({model.verb: verb, **beside, **shared}, [model.verb, *(key for key in required if key in beside)])
    return {"title": model.verb, **whole}


def _object(properties: Schema, required: list[str] | None = None) -> Schema:
    return {"type": "object", "properties": properties, "required": required or [], "additionalProperties": False}


def _named(value: Schema) -> Schema:
    return {"type": "object", "additionalProperties": value}


def _loosened(schema: Any) -> Any:
    """Puts in the steps, and lets `$name` stand wherever a value can."""
    if isinstance(schema, list):
        return [_loosened(part) for part in schema]
    if not isinstance(schema, dict):
        return schema
    about = {"description": schema["description"]} if isinstance(schema.get("description"), str) else {}
    if schema.get("x-steps"):
        return {**_STEPS, **about}
    loose = {key: part if key == "default" else _loosened(part) for key, part in schema.items()}
    if isinstance(schema.get("title"), str):
        loose["title"] = re.sub("(?<=[a-z])(?=[A-Z])", " ", schema["title"]).removesuffix(" Rule").lower()
    if "enum" in schema or schema.get("type") in ("array", "integer", "number", "boolean"):
        return {"anyOf": [loose, _REFERENCE], **about}
    return loose
