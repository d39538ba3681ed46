"""Turns pydantic's errors into messages that name the file, line, key and cause."""

import re
import reprlib
import types
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from satellite_ftc.core.errors import InputError
from satellite_ftc.files.text import did_you_mean
from satellite_ftc.files.yaml_files import KeyPath, dotted, read_yaml

Model = TypeVar("Model", bound=BaseModel)
#: For a key whose model comes from a registry: a function from its value to that model.
PlugIns = Mapping[KeyPath, Callable[[Any], type[BaseModel]]]

_MAX_REPORTED = 8
_EXPECTED = {
    **dict.fromkeys(("float_type", "float_parsing"), "a number"),
    **dict.fromkeys(("int_type", "int_parsing", "int_from_float"), "a whole number"),
    **dict.fromkeys(("bool_type", "bool_parsing"), "true or false"),
    **dict.fromkeys(("tuple_type", "list_type"), "a list"),
    **dict.fromkeys(("model_type", "model_attributes_type", "dict_type"), "a mapping of keys to values"),
    "finite_number": "a finite number",
    "string_type": "text (put it in quotes)",
}


def load_model(model: type[Model], path: Path) -> Model:
    """Reads a YAML file and validates it."""
    document = read_yaml(path)
    return validate(model, document.data, document.locate)


def validate(
    model: type[Model], data: Any, locate: Callable[[KeyPath], str], plug_ins: PlugIns | None = None
) -> Model:
    """Validates plain data. `locate` says where a key came from, such as `file:line`."""
    try:
        return model.model_validate(data)
    except ValidationError as failure:
        problems = _problems(model, data, failure.errors(include_url=False), plug_ins or {})
    if ("format",) in problems:  # The other keys may be right for that format.
        problems = {("format",): f"{problems['format',]}. Is the file from a newer satellite_ftc?"}
    lines = [": ".join(filter(None, (locate(path), dotted(path), cause))) for path, cause in problems.items()]
    if len(lines) > _MAX_REPORTED:
        lines[_MAX_REPORTED:] = [f"... and {len(lines) - _MAX_REPORTED} more"]
    raise InputError("\n".join(lines))


def _alternatives(annotation: Any) -> Iterator[Any]:
    """The plain types that an annotation allows, with unions and `Annotated` unwrapped."""
    origin = get_origin(annotation)
    if origin is Annotated:
        yield from _alternatives(get_args(annotation)[0])
    elif origin in (Union, types.UnionType):
        for member in get_args(annotation):
            yield from _alternatives(member)
    else:
        yield annotation


def _is_model(annotation: Any) -> bool:
    return (
        get_origin(annotation) is None and isinstance(annotation, type) and issubclass(annotation, BaseModel)
    )


def _problems(
    model: type[BaseModel], data: Any, errors: list[ErrorDetails], plug_ins: PlugIns
) -> dict[KeyPath, str]:
    """One cause per key. Unknown keys come first, as a typo usually explains the rest."""
    problems: dict[KeyPath, str] = {}
    for error in sorted(errors, key=lambda error: error["type"] != "extra_forbidden")[:200]:
        path = _path_in(data, error)
        if error["type"] == "extra_forbidden":
            cause = _unknown_key(str(path[-1]), _models_at(model, data, path[:-1], plug_ins))
        elif error["type"] == "missing" and isinstance(path[-1], int):
            path, cause = path[:-1], f"the list is too short, with {len(error['input'])} items"
        else:
            cause = _cause(error)
        problems.setdefault(path, cause)
    # Pydantic also faults a list for the items that it dropped, and each union member that did not fit.
    enclosing = {path[:length] for path in problems for length in range(len(path))}
    return {path: cause for path, cause in problems.items() if path not in enclosing}


def _unknown_key(key: str, models: list[type[BaseModel]]) -> str:
    if key.isdigit():
        return "unknown key. Write decimals with a point: a comma separates items."
    if re.search("[:=]", key):
        return "unknown key. Write 'key: value', with a space after the colon."
    if homes := list(dict.fromkeys(_sections_with(key, models))):
        return f"unknown key here. Did you mean it under {' or '.join(homes[:3])}?"
    known = {field.alias or name: None for model in models for name, field in model.model_fields.items()}
    return f"unknown key.{did_you_mean(key, known)}"


def _cause(error: ErrorDetails) -> str:
    kind, given, context = error["type"], error["input"], error.get("ctx", {})
    shown = "nothing" if given is None else reprlib.repr(given)
    if kind == "missing":
        return "this key is required"
    if kind in ("value_error", "assertion_error", "refused"):
        return str(context.get("error", error["msg"]))
    if kind == "union_tag_not_found":
        return f"the key {context['discriminator']} is required"
    if kind == "union_tag_invalid":
        choices = re.findall("'(.*?)'", context["expected_tags"])
        word = context["discriminator"].strip("'")
        return f"unknown {word} {reprlib.repr(context['tag'])}.{did_you_mean(context['tag'], choices)}"
    if kind in ("literal_error", "enum") and (choices := re.findall("'(.*?)'", context["expected"])):
        return f"{shown} is not allowed.{did_you_mean(given, choices)}"
    if kind == "too_short":
        return f"expected at least {context['min_length']} items, got {len(given)}"
    if kind == "too_long":
        return f"expected at most {context['max_length']} items, got {len(given)}"
    if kind in _EXPECTED:
        return f"expected {_EXPECTED[kind]}, got {shown}{_spelling_hint(_EXPECTED[kind], given)}"
    return f"{error['msg'].replace('Input should be', 'must be')}, got {shown}"


def _spelling_hint(expected: str, given: Any) -> str:
    if expected == "a list":
        return ". Write [a, b, c], or [] for none."
    if isinstance(given, str) and given.lower() in ("none", "off", "no"):
        return ". Write null for none, where that is allowed."
    if isinstance(given, str) and re.fullmatch(r"[-+]?[\d.]+,[\d.,eE+-]+", given):
        return ". Write decimals with a point, and no thousands separator."
    return ""


_ABSENT = object()


def _child(value: Any, key: str | int) -> Any:
    if isinstance(value, dict):
        return value.get(key, _ABSENT)
    if isinstance(value, list | tuple) and isinstance(key, int) and key < len(value):
        return value[key]
    return _ABSENT


def _path_in(data: Any, error: ErrorDetails) -> KeyPath:
    """An error's location without the labels that pydantic adds for union members."""
    path: KeyPath = ()
    for position, key in enumerate(error["loc"], start=1):
        names_the_key = position == len(error["loc"]) and error["type"] in ("missing", "extra_forbidden")
        child = _child(data, key)
        is_tag = isinstance(data, dict) and key in data.values() and position < len(error["loc"])
        is_given = child is not _ABSENT and (isinstance(child, dict | list) or not is_tag)
        # Our own validators may blame a key that was left to its default.
        if names_the_key or is_given or error["type"] == "refused":
            path, data = (*path, key), child
    return path


def _models_at(model: type[BaseModel], data: Any, path: KeyPath, plug_ins: PlugIns) -> list[type[BaseModel]]:
    """The models that the mapping at `path` may be."""
    kinds: list[Any] = [model]
    for depth, key in enumerate(path, start=1):
        data = _child(data, key)
        inner: list[Any] = []
        for kind in kinds:
            if not _is_model(kind):
                inner += get_args(kind)
            elif key in kind.model_fields:
                inner.append(kind.model_fields[key].annotation)
        if path[:depth] in plug_ins:
            inner = [plug_ins[path[:depth]](data)]
        kinds = [member for annotation in inner for member in _alternatives(annotation)]
        kinds = [kind for kind in kinds if _is_named_by(kind, data)] or kinds
    return [kind for kind in kinds if _is_model(kind)]


def _is_named_by(kind: Any, data: Any) -> bool:
    """Whether a key such as `model` picks this member of a union."""
    return _is_model(kind) and any(
        get_origin(field.annotation) is Literal and _child(data, name) in get_args(field.annotation)
        for name, field in kind.model_fields.items()
    )


def _sections_with(key: str, models: list[Any], depth: int = 3) -> Iterator[str]:
    """The dotted names of the sections below these models that have the key."""
    for model in models if depth else ():
        for name, field in model.model_fields.items():
            inner = [kind for kind in _alternatives(field.annotation) if _is_model(kind)]
            if any(key in kind.model_fields for kind in inner):
                yield name
            yield from (f"{name}.{below}" for below in _sections_with(key, inner, depth - 1))
