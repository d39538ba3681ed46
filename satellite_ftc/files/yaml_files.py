"""Reads YAML 1.2 as plain data, within limits, and remembers the line of every key.

Values are built here from the parser's events. No constructor is ever looked up, so a file cannot
run code, and each limit is enforced before the work that it guards against is done.
"""

import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.reader import ReaderError
from ruamel.yaml.representer import SafeRepresenter

from satellite_ftc.core.errors import InputError
from satellite_ftc.files.text import LEGACY_ENCODING, decode, read_bytes

MAX_BYTES = 512 * 1024
MAX_DEPTH = 20
#: Counted with every alias expanded.
MAX_VALUES = 50_000
MAX_SCALAR_CHARACTERS = 10_000

KeyPath = tuple[str | int, ...]

_WORDS: dict[str, Any] = {
    **dict.fromkeys(("", "~", "null", "Null", "NULL")),
    **dict.fromkeys(("true", "True", "TRUE"), True),
    **dict.fromkeys(("false", "False", "FALSE"), False),
}
_INTEGER = re.compile(r"[-+]?[0-9]{1,100}")
_BASED_INTEGER = re.compile(r"0x[0-9a-fA-F]{1,100}|0o[0-7]{1,100}")
_FLOAT = re.compile(r"[-+]?(\.[0-9]+|[0-9]+(\.[0-9]*)?)([eE][-+]?[0-9]+)?")
_NOT_FINITE = re.compile(r"[-+]?\.(inf|Inf|INF)|\.(nan|NaN|NAN)")
# What arrives when a scenario is pasted from a web page or a paper.
_PASTED_SPACE = re.compile("[\u00a0\u2007\u2009\u202f]")
_PASTED_MINUS = str.maketrans("\u2212\u2013", "--")


@dataclass(frozen=True)
class Document:
    """Plain dicts, lists and scalars, and where each came from."""

    data: Any
    source: str
    lines: dict[KeyPath, int]

    def locate(self, path: KeyPath) -> str:
        """`file:line` of a key, or of the nearest enclosing key that the file has."""
        for length in range(len(path), 0, -1):
            if path[:length] in self.lines:
                return f"{self.source}:{self.lines[path[:length]]}"
        return self.source


def read_yaml(path: Path) -> Document:
    """Reads a file whose top level is a mapping."""
    text, encoding = decode(read_bytes(path, MAX_BYTES), str(path))
    document = parse_mapping(text, str(path))
    if encoding == LEGACY_ENCODING and not repr(document.data).isascii():
        warnings.warn(
            f"{path} is not Unicode, so its accents were read as Windows-1252; save it as UTF-8", stacklevel=2
        )
    return document


def parse_mapping(text: str, source: str) -> Document:
    """Parses text whose top level is a mapping. `source` names it in errors."""
    document = parse_yaml(text, source)
    if document.data is None:
        raise InputError(f"{source}: the file is empty")
    if not isinstance(document.data, dict):
        raise InputError(f"{source}: expected lines of 'key: value', with a space after each colon")
    return document


def parse_yaml(text: str, source: str) -> Document:
    """Parses one YAML value of any kind. `source` names it in errors."""
    if len(text) > MAX_BYTES:
        raise InputError(f"{source}: the text is larger than the limit of {MAX_BYTES:,} bytes")
    # A tab that ends a line or precedes a comment means nothing, but the parser stops at it.
    text = re.sub(r"[ \t]+", _blank_idle_tabs, _PASTED_SPACE.sub(" ", text).rstrip("\x1a"))
    builder = _Builder(YAML(typ="safe", pure=True).parse(text), source)
    try:
        return Document(builder.document(), source, builder.lines)
    except MarkedYAMLError as error:
        raise InputError(_syntax_message(error, text, source)) from None
    except ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{source}:{line}: remove the control character U+{error.character:04X}") from None
    except InputError:
        raise
    except (YAMLError, ValueError, AssertionError, OverflowError) as error:
        # The parser asserts on unknown %YAML versions, and lets impossible \U escapes through to chr().
        raise InputError(f"{source}: not valid YAML: {error}") from None


def dump_yaml(data: Any) -> str:
    """YAML that reads back as `data` exactly, with the innermost lists and mappings on one line."""
    writer = YAML(typ="safe", pure=True)
    writer.default_flow_style = None
    writer.width = MAX_BYTES  # Folding a long quoted text can add a space to it.
    writer.indent(mapping=2, sequence=4, offset=2)
    writer.Representer = _Representer
    writer.sort_base_mapping_type_on_output = False  # type: ignore[assignment]
    stream = io.StringIO()
    writer.dump(data, stream)
    return _PASTED_SPACE.sub(lambda space: f"\\u{ord(space[0]):04x}", stream.getvalue())


def dotted(path: KeyPath) -> str:
    """A key as `--set` spells it."""
    return ".".join(map(str, path))


class _Representer(SafeRepresenter):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_data(self, data: Any) -> Any:
        if isinstance(data, str) and not (re.fullmatch(r"[^\W\d]\w*", data) and data not in _WORDS):
            return self.represent_scalar("tag:yaml.org,2002:str", data, style='"')
        return super().represent_data(data)


def _blank_idle_tabs(gap: re.Match[str]) -> str:
    starts_line = gap.string[gap.start() - 1 : gap.start()] in ("", "\n")
    is_indent = starts_line and gap.string[gap.end() : gap.end() + 1] not in ("", "\n", "#")
    return gap[0] if is_indent else gap[0].replace("\t", " ")


def _syntax_message(error: MarkedYAMLError, text: str, source: str) -> str:
    mark = error.problem_mark or error.context_mark
    if mark is None:
        return f"{source}: not valid YAML: {error.problem}"
    line = "".join(text.split("\n")[mark.line : mark.line + 1])
    if "\t" in line:
        return f"{source}:{mark.line + 1}: YAML is indented with spaces; replace the tab"
    message = f"{source}:{mark.line + 1}: not valid YAML: {error.problem}"
    if error.context and error.context_mark:
        message += f" ({error.context} from line {error.context_mark.line + 1})"
    return f"{message}. Check the indentation, the brackets and the space after each colon."


def _plain_value(text: str) -> Any:
    """An unquoted scalar by the YAML 1.2 core schema: `1e-3` is a number, `no` and dates are text."""
    if text in _WORDS:
        return _WORDS[text]
    number = text.translate(_PASTED_MINUS)
    if _INTEGER.fullmatch(number):
        return int(number)
    if _BASED_INTEGER.fullmatch(number):
        return int(number, 0)
    if _FLOAT.fullmatch(number):
        return float(number)
    if _NOT_FINITE.fullmatch(number):
        return float(number.replace(".", ""))
    return text


class _Builder:
    def __init__(self, stream: Iterator[Any], source: str) -> None:
        self.lines: dict[KeyPath, int] = {}
        self._events = stream
        self._source = source
        self._anchors: dict[str, Any] = {}
        self._values = 0

    def document(self) -> Any:
        data = None
        for event in self._events:
            if isinstance(event, events.DocumentStartEvent):
                value = self._value(next(self._events), ())
                if data is not None and value is not None:
                    raise self._error(event, "a second YAML document starts here; keep one per file")
                data = data if value is None else value
        return data

    def _value(self, event: Any, path: KeyPath) -> Any:
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(event, f"the alias *{event.anchor} has no complete anchor before it")
            return self._copy(self._anchors[event.anchor], event, len(path))
        self._count(event, len(path))
        if event.tag is not None:
            raise self._error(event, f"YAML tags are not allowed; remove {event.tag}")
        if isinstance(event, events.ScalarEvent):
            value = self._scalar(event)
        elif isinstance(event, events.SequenceStartEvent):
            value = self._sequence(path)
        else:
            value = self._mapping(path)
        if event.anchor:
            self._anchors[event.anchor] = value
        return value

    def _scalar(self, event: Any) -> Any:
        if len(event.value) > MAX_SCALAR_CHARACTERS:
            raise self._error(
                event, f"a value is longer than the limit of {MAX_SCALAR_CHARACTERS:,} characters"
            )
        # Joins the surrogate pairs that JSON writers emit, and replaces lone ones, which no file can hold.
        text = event.value.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
        return text if event.style else _plain_value(text)

    def _sequence(self, path: KeyPath) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := next(self._events), events.SequenceEndEvent):
            here = (*path, len(items))
            self.lines[here] = event.start_mark.line + 1
            items.append(self._value(event, here))
        return items

    def _mapping(self, path: KeyPath) -> dict[str, Any]:
        items: dict[str, Any] = {}
        while not isinstance(event := next(self._events), events.MappingEndEvent):
            if not isinstance(event, events.ScalarEvent) or event.tag is not None:
                raise self._error(event, "a key must be a plain word")
            self._scalar(event)
            here = (*path, event.value)
            if event.value in items:
                raise self._error(
                    event,
                    f"{dotted(here)}: duplicate key, first given on line {self.lines[here]}. "
                    "Remove one, or merge the two.",
                )
            self.lines[here] = event.start_mark.line + 1
            items[event.value] = self._value(next(self._events), here)
        inherited = items.pop("<<", [])
        for parent in inherited if isinstance(inherited, list) else [inherited]:
            if not isinstance(parent, dict):
                raise self._error(event, "'<<' merges a mapping, or a list of mappings")
            items = {**parent, **items}
        return items

    def _copy(self, value: Any, event: Any, depth: int) -> Any:
        """Expands an alias, so that an override of one copy leaves the others alone."""
        self._count(event, depth)
        if isinstance(value, dict):
            return {key: self._copy(item, event, depth + 1) for key, item in value.items()}
        if isinstance(value, list):
            return [self._copy(item, event, depth + 1) for item in value]
        return value

    def _count(self, event: Any, depth: int) -> None:
        self._values += 1
        if depth > MAX_DEPTH:
            raise self._error(event, f"nested deeper than the limit of {MAX_DEPTH} levels")
        if self._values > MAX_VALUES:
            raise self._error(event, f"more than the limit of {MAX_VALUES:,} values, with aliases expanded")

    def _error(self, event: Any, cause: str) -> InputError:
        return InputError(f"{self._source}:{event.start_mark.line + 1}: {cause}")
