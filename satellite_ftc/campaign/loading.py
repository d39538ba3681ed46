"""Finds a campaign, or makes one of a scenario, and lays the command line over it."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from satellite_ftc.campaign.dispersions import Dispersion
from satellite_ftc.campaign.plan import Plan
from satellite_ftc.campaign.schema import Campaign
from satellite_ftc.core.errors import InputError
from satellite_ftc.files.resources import config_dir
from satellite_ftc.files.validation import validate
from satellite_ftc.files.yaml_files import Document, KeyPath, dump_yaml, read_yaml
from satellite_ftc.scenario.loading import SCENARIO_FILE, find_scenario, load_scenario, with_overrides

#: The resolved campaign in a results folder.
CAMPAIGN_FILE = "campaign.yaml"
# The flag of each key whose flag is not simply its name.
_FLAGS = {"criteria": "--require", "inertia_error_pct": "--inertia-error"}


def shipped_campaigns() -> dict[str, Path]:
    return {path.stem: path for path in sorted((config_dir() / "campaigns").glob("*.yaml"))}


def load_plan(target: str, changes: Mapping[str, Any] | None = None) -> Plan:
    """`target` is a campaign or a scenario, by shipped name or by path, or a campaign's folder.

    `changes` has keys of a campaign file. Its mappings and criteria add to the file's, None leaves a
    key alone, and the rest replace.
    """
    changes = {key: change for key, change in (changes or {}).items() if change is not None}
    document, folder = _document(target)
    data, folder = dict(document.data), Path() if "scenario" in changes else folder
    for key, change in changes.items():
        data[key] = _combined(data.get(key), change)

    def locate(path: KeyPath) -> str:
        if path and path[0] in changes and path not in document.lines:
            return _FLAGS.get(str(path[0]), f"--{path[0]}".replace("_", "-"))
        return document.locate(path)

    campaign = validate(Campaign, data, locate)
    try:
        scenario = load_scenario(find_scenario(campaign.scenario, folder), campaign.set)
    except InputError as error:
        raise InputError(f"{document.source}: {error}" if document.lines else str(error)) from None
    if "seed" in changes.get("set", {}) and "first_seed" not in changes:
        campaign = campaign.model_copy(update={"first_seed": None})
    plan = Plan(campaign.model_copy(update={"name": campaign.name or scenario.name}), scenario)
    _check(plan, document.source)
    return plan


def dump_campaign(plan: Plan) -> str:
    """The campaign as it stands in its folder, beside its resolved scenario."""
    resolved = {"scenario": f"./{SCENARIO_FILE}", "set": {}, "first_seed": plan.first_seed}
    resolved["runs"] = plan.campaign.case_count // plan.campaign.point_count
    return dump_yaml(plan.campaign.model_dump(mode="json") | resolved)


def _document(target: str) -> tuple[Document, Path]:
    """The campaign's keys, and the folder that its scenario's path starts from."""
    shipped, in_folder = shipped_campaigns(), Path(os.path.expanduser(target), CAMPAIGN_FILE)
    try:
        path = shipped.get(target) or (
            in_folder if target and os.path.isfile(in_folder) else find_scenario(target)
        )
    except InputError as error:
        raise InputError(f"{error} The shipped campaigns are: {', '.join(shipped)}.") from None
    document = read_yaml(path)
    if not document.data.keys() & (Campaign.model_fields.keys() - {"format", "name", "description"}):
        return Document({"scenario": str(path)}, target, {}), Path()
    name = path.stem.encode(errors="replace").decode()
    return Document({"name": name} | document.data, document.source, document.lines), path.parent


def _combined(written: Any, change: Any) -> Any:
    if isinstance(written, dict) and isinstance(change, dict):
        return {key: value for key, value in written.items() if key not in change} | change
    if isinstance(written, list) and isinstance(change, list):
        return written + [item for item in change if item not in written]
    return change


def _check(plan: Plan, source: str) -> None:
    """A mistake in the campaign must stop it now, and not fail case after case."""
    try:
        for point in range(plan.campaign.point_count):
            plan.design(point)
        plan.design(plan.campaign.case_count - 1)
        plan.case(0)
        _check_choices(plan)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _check_choices(plan: Plan) -> None:
    """Invalid draws are drawn again, which would silently skip a mistyped choice."""
    for key, written in plan.campaign.vary.items():
        if (dispersion := Dispersion.parse(written)).replaces_whole:
            for value in dispersion.parameters:
                with_overrides(plan.design(0), {key: value})
