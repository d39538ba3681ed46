"""Lists what a release offers. In its checkout: python test/releases/interface.py > interface.json"""

import ast
import importlib.util
import json
import re
from inspect import ismodule
from pathlib import Path

import typer

from satellite_ftc.cli.main import build_app

PACKAGE = "satellite_ftc"
GENERATED = (f"{PACKAGE}.msg", f"{PACKAGE}.srv")
# Here, kernels and their working records are promised only if something outside the package imports them.
INNER_WORKINGS = (f"{PACKAGE}.estimation.", f"{PACKAGE}.plant.sensors.")
USERS = ("README.md", "docs/**/*.md", "examples/*.py", "benchmarks/*.py", "launch/*.py", "test/**/*.py")


def command_flags():
    """Each command's arguments and flags. A flag that takes a value ends with =."""
    app = typer.main.get_command(build_app())
    return {
        name: [
            flag + "=" * (flag.startswith("-") and not parameter.is_flag)
            for parameter in command.params
            for flag in (*parameter.opts, *parameter.secondary_opts)
        ]
        for name, command in {"satellite-ftc": app, **app.commands}.items()
    }


def ros_declarations(root):
    """The fields and constants of each message, request and response, with their types."""
    found = {}
    for path in sorted([*root.glob("msg/*.msg"), *root.glob("srv/*.srv")]):
        parts = re.sub("#.*", "", path.read_text(encoding="utf-8")).split("---")
        for suffix, part in zip(["_Request", "_Response"] if path.suffix == ".srv" else [""], parts):
            lines = [" ".join(line.split()) for line in part.splitlines()]
            found[f"{path.parent.name}/{path.stem}{suffix}"] = [line for line in lines if line]
    return found


def _is_compiled(node):
    marks = [*node.decorator_list, *getattr(node, "bases", ())]
    return any(re.match(r"(kernel|Record)\b", ast.unparse(mark)) for mark in marks)


def _is_module(name):
    """Also under a former name."""
    try:
        return importlib.util.find_spec(name) is not None
    except ModuleNotFoundError:
        return False


def python_names(root):
    """Each module's public functions and classes, and whatever else the manual or a script imports."""
    names = {}
    for path in sorted((root / PACKAGE).rglob("*.py")):
        module = ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__")
        if not module.startswith(GENERATED):
            names[module] = {
                node.name
                for node in ast.parse(path.read_text(encoding="utf-8")).body
                if isinstance(node, ast.FunctionDef | ast.ClassDef)
                and not node.name.startswith("_")
                and not (f"{module}.".startswith(INNER_WORKINGS) and _is_compiled(node))
            }
    names[PACKAGE] |= {*__import__(PACKAGE).__all__, "__version__"}
    for path in (path for pattern in USERS for path in root.glob(pattern)):
        text = path.read_text(encoding="utf-8")
        for module, listed in re.findall(rf"from ({PACKAGE}[\w.]*) import (\([^)]*\)|[\w, ]+)", text):
            for name, alias in re.findall(r"(\w+)(?: as (\w+))?", listed) if module in names else ():
                if (inner := f"{module}.{name}") in names:
                    used = re.findall(rf"(?<![\w./]){alias or name}\.([A-Za-z]\w*)", text)
                    its = vars(importlib.import_module(inner))
                    names[inner] |= {each for each in used if each in its and not ismodule(its[each])}
                elif inner not in GENERATED and not _is_module(inner):
                    names[module].add(name)
    return {module: sorted(found) for module, found in names.items()}


if __name__ == "__main__":
    lists = {"python": python_names(Path()), "commands": command_flags(), "ros": ros_declarations(Path())}
    # A line for each module, command or message keeps the file easy to search.
    sections = (
        f' "{title}": {{\n' + ",\n".join(f'  "{key}": {json.dumps(its[key])}' for key in its) + "\n }"
        for title, its in lists.items()
    )
    print("{\n" + ",\n".join(sections) + "\n}")
