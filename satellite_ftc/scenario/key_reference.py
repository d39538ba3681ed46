"""The reference of scenario keys, as Markdown, written from the schema so that it cannot drift."""

import json
from collections.abc import Iterator
from typing import Any

from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.scenario.schemes import scheme_class, scheme_names

Schema = dict[str, Any]

_INTRODUCTION = """# Scenario keys

Every key of a scenario file. [Scenario files](scenarios.md) explains `extends`, `--set` and the limits.
`N` stands for an item of a list. `satellite-ftc scenarios --keys > docs/scenario-keys.md` writes this page.
"""
_TYPES = {"integer": "whole number", "string": "text", "boolean": "true or false", "object": "mapping"}
# Pydantic spells a bound in the second way when it follows a validator.
_BOUNDS = {
    ">": ("exclusiveMinimum", "gt"),
    "≥": ("minimum", "ge"),
    "<": ("exclusiveMaximum", "lt"),
    "≤": ("maximum", "le"),
}
_LONGEST_DEFAULT = 70


def key_reference() -> str:
    root = Scenario.model_json_schema()
    root["properties"]["scheme"] = {
        "type": "object",
        "description": Scenario.model_fields["scheme"].description,
    }
    # It borrows the keys of other sections, whose tables should come first.
    root["properties"]["nominal"] = root["properties"].pop("nominal")
    blocks = [_INTRODUCTION, *_tables(root, "", root["$defs"], {})]
    for name in scheme_names():
        scheme = scheme_class(name).model_json_schema()
        scheme["properties"]["name"] = {"const": name, "description": "The control law."}
        blocks += _tables(scheme, "scheme", scheme.get("$defs", {}), {})
    return "\n".join(blocks)


def _tables(model: Schema, key: str, definitions: Schema, described: dict[str, str]) -> Iterator[str]:
    """The table of a mapping, then those of the mappings in it."""
    fields = model["properties"]
    choice = [f"{name}: {field['const']}" for name, field in fields.items() if "const" in field and key]
    title = f"`{key}`" + (f" with `{choice[0]}`" if choice else "") if key else "Top level"
    if (first := described.setdefault(model["title"], title)) != title:
        yield f"## {title}\n\nThe same keys as {first}.\n"
        return
    rows = [
        f"| `{name}` | {_type(field, definitions)} | {_default(field, name in model.get('required', ()))} "
        f"| {_one_line(field.get('description', ''))} |"
        for name, field in fields.items()
    ]
    about = [_one_line(model["description"]), ""] if "description" in model else []
    yield "\n".join(
        [f"## {title}", "", *about, "| Key | Type | Default | Meaning |", "|---|---|---|---|", *rows, ""]
    )
    for name, field in fields.items():
        for inner_key, inner in _models_in(field, f"{key}.{name}".lstrip("."), definitions):
            yield from _tables(inner, inner_key, definitions, described)


def _members(field: Schema, definitions: Schema) -> list[Schema]:
    if "$ref" in field:
        return _members(definitions[field["$ref"].rpartition("/")[2]], definitions)
    choices = field.get("anyOf") or field.get("oneOf") or field.get("allOf")
    return [member for choice in choices for member in _members(choice, definitions)] if choices else [field]


def _models_in(field: Schema, key: str, definitions: Schema) -> Iterator[tuple[str, Schema]]:
    for member in _members(field, definitions):
        if "properties" in member:
            yield key, member
        elif isinstance(member.get("items"), dict):
            yield from _models_in(member["items"], f"{key}.N", definitions)


def _type(field: Schema, definitions: Schema) -> str:
    names = (_member_type(member, definitions) for member in _members(field, definitions))
    return " or ".join(dict.fromkeys(names))


def _member_type(member: Schema, definitions: Schema) -> str:
    if "const" in member or "enum" in member:
        return ", ".join(f"`{value}`" for value in member.get("enum") or [member["const"]])
    if member.get("type") == "array":
        fixed = member.get("minItems", -1) == member.get("maxItems")
        items = _type(member.get("items") or member.get("prefixItems", [{}])[0], definitions)
        return (
            f"{member['minItems']} x {items}" if fixed else f"list of {items}".replace("mapping", "mappings")
        )
    bounds = [f"{sign} {member[key]}" for sign, keys in _BOUNDS.items() for key in keys if key in member]
    kind = member.get("type", "any")
    return f"{_TYPES.get(kind, kind)} {', '.join(bounds)}".rstrip()


def _default(field: Schema, required: bool) -> str:
    if required or "const" in field:
        return "required" if required else f"`{field['const']}`"
    text = json.dumps(field.get("default", {})).replace('"', "")
    if not text:
        return ""
    return "see below" if "{" in text or len(text) > _LONGEST_DEFAULT else f"`{text}`"


def _one_line(text: str) -> str:
    return " ".join(text.split()).replace("|", "\\|")
