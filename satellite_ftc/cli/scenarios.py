"""`satellite-ftc scenarios`."""

from typing import Annotated

import typer

from satellite_ftc.cli.options import OutOption, OverwriteOption, SetOption, scenario_from


def command(
    scenario: Annotated[
        str | None, typer.Argument(metavar="[SCENARIO]", help="A shipped name or a path to check and print.")
    ] = None,
    resolved: Annotated[
        bool, typer.Option("--resolved", help="Print every key, with `extends` and defaults filled in.")
    ] = False,
    keys: Annotated[
        bool, typer.Option("--keys", help="Print the reference of all keys, as Markdown.")
    ] = False,
    assignments: SetOption = None,
    out: OutOption = None,
    overwrite: OverwriteOption = False,
) -> None:
    """List the shipped scenarios, or check and print one.

    With --out, the resolved scenario is saved there as scenario.yaml, ready to edit.
    """
    from satellite_ftc.core.errors import InputError
    from satellite_ftc.files.text import open_text, printable
    from satellite_ftc.report.output_folder import claim_folder
    from satellite_ftc.scenario.key_reference import key_reference
    from satellite_ftc.scenario.loading import SCENARIO_FILE, dump_scenario, find_scenario

    if keys:
        print(key_reference(), end="")
        return
    if scenario is None:
        if resolved or assignments or out:
            raise InputError("--resolved, --set and --out need a SCENARIO")
        _list_shipped()
        return
    checked = scenario_from(scenario, assignments)
    if out:
        path = claim_folder(out, checked.name, overwrite, [SCENARIO_FILE]) / SCENARIO_FILE
        path.write_text(dump_scenario(checked), encoding="utf-8")
        print(printable(path))
    elif resolved or assignments:
        print(dump_scenario(checked), end="")
    else:
        with open_text(find_scenario(scenario)) as text:
            print(printable(text.read().expandtabs()), end="")


def _list_shipped() -> None:
    from satellite_ftc.files.yaml_files import read_yaml
    from satellite_ftc.scenario.loading import shipped_scenarios

    shipped = shipped_scenarios()
    width = max(map(len, shipped), default=0)
    for name, path in shipped.items():
        description = " ".join(read_yaml(path).data.get("description", "").split())
        print(f"{name:<{width}}  {description}".rstrip())
