"""A campaign's folder: its definition, its journal, and the results that are made from them."""

import csv
import json
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from satellite_ftc.campaign.journal import JOURNAL_FILE, Journal, lock
from satellite_ftc.campaign.loading import CAMPAIGN_FILE, dump_campaign, load_plan
from satellite_ftc.campaign.plan import Plan
from satellite_ftc.campaign.summary import summarise
from satellite_ftc.core.errors import InputError
from satellite_ftc.report.campaign.page import campaign_page
from satellite_ftc.report.campaign.tables import describe_faults, describe_input
from satellite_ftc.report.output_folder import check_folder, claim_folder, write_whole
from satellite_ftc.report.run.folder import REPORT_FILE, SUMMARY_FILE, json_ready
from satellite_ftc.scenario.loading import SCENARIO_FILE, dump_scenario

CASES_FILE = "cases.csv"
_DERIVED = (CASES_FILE, SUMMARY_FILE, REPORT_FILE)
_RESULTS = (CAMPAIGN_FILE, SCENARIO_FILE, JOURNAL_FILE, *_DERIVED)
# These change how many cases there are and how they are judged, but not what any one of them is.
_MAY_CHANGE = {"name", "description", "scenario", "set", "runs", "first_seed", "criteria"}


class CampaignFolder:
    """The constructor only checks `out`, so that a refusal comes before any slow preparation."""

    path: Path

    def __init__(self, plan: Plan, out: Path | None, overwrite: bool, resume: bool) -> None:
        if resume and overwrite:
            raise InputError("--resume keeps the finished cases and --overwrite removes them; choose one")
        if resume and out is None:
            raise InputError("--resume needs the campaign's folder, in place of the campaign or as --out")
        self._plan, self._out, self._overwrite = plan, out, overwrite
        self._continued: Path | None = None
        if out is not None and (out.expanduser() / JOURNAL_FILE).is_file():
            self._check_earlier(out.expanduser(), resume)
        elif resume and out is not None and (out.expanduser() / CAMPAIGN_FILE).is_file():
            self._continued = _same_campaign(plan, out.expanduser())
        else:
            check_folder(out, overwrite, _RESULTS)

    def _check_earlier(self, out: Path, resume: bool) -> None:
        if not (resume or self._overwrite):
            raise InputError(
                f"--out {out}: it already holds a campaign. "
                "Add --resume to continue it or --overwrite to replace it, or choose another folder."
            )
        with (out / JOURNAL_FILE).open("ab") as journal:
            lock(journal, out / JOURNAL_FILE)
        if resume:
            self._continued = _same_campaign(self._plan, out)

    @contextmanager
    def journal(self) -> Iterator[Journal]:
        plan, campaign = self._plan, self._plan.campaign
        self.path = self._continued or claim_folder(self._out, campaign.name, self._overwrite, _RESULTS)
        write_whole(self.path / SCENARIO_FILE, dump_scenario(plan.scenario))
        write_whole(self.path / CAMPAIGN_FILE, dump_campaign(plan))
        with closing(Journal(self.path / JOURNAL_FILE, campaign.case_count, campaign.point_count)) as journal:
            # If this process is killed, no earlier verdict may pass for its own.
            for name in _DERIVED:
                (self.path / name).unlink(missing_ok=True)
            yield journal

    def write_results(self, journal: Journal) -> dict[str, Any]:
        """Returns the summary."""
        summary = summarise(self._plan, journal)
        write_whole(self.path / SUMMARY_FILE, json.dumps(json_ready(summary), indent=2) + "\n")
        self._write_cases(journal, list(summary["figures"]))
        campaign_page(self._plan, summary, journal, self.path).write(self.path / REPORT_FILE)
        return summary

    def _write_cases(self, journal: Journal, figures: list[str]) -> None:
        inputs = list({key: None for outcome in journal for key in outcome.inputs if key != "seed"})
        with (self.path / CASES_FILE).open("w", encoding="utf-8", errors="replace", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(["case", "seed", "passed", *figures, *map(_cell, inputs), "faults", "failure"])
            for outcome in journal:
                flight = outcome.flight
                writer.writerow(
                    [
                        *(outcome.number, outcome.seed, int(self._plan.passes(flight))),
                        *(flight.figures.get(name) for name in figures),
                        *(_cell(outcome.inputs.get(key, "")) for key in inputs),
                        describe_faults(outcome.record()["faults"]),
                        _cell(flight.failure or ""),
                    ]
                )


def _cell(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    if isinstance(value, int | float):
        return value
    text = describe_input(value)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _same_campaign(plan: Plan, folder: Path) -> Path:
    earlier = load_plan(str(folder / CAMPAIGN_FILE))
    mine, theirs = (
        each.campaign.model_dump(exclude=_MAY_CHANGE)
        # The order of a sweep's keys decides which case is which.
        | {"sweep": list(each.campaign.sweep.items()), "first_seed": each.first_seed}
        | each.scenario.model_dump(exclude={"name", "description", "seed"}, serialize_as_any=True)
        for each in (plan, earlier)
    )
    if differing := [key for key in mine if mine[key] != theirs[key]]:
        raise InputError(
            f"--resume: the campaign in {folder} differs from this one in {', '.join(differing)}. "
            "Only the number of runs and the criteria may change."
        )
    return folder
