"""Keeps the module paths of earlier releases importing. Nothing in this package uses them."""

import importlib
import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_PREFIX = "satellite_ftc."
_FORMER_PACKAGES = ("ros.bag", "ros.telemetry")
#: Each former module, and where its contents are now.
MOVED = {
    "control.allocation": "control.allocation.least_squares",
    "control.bustan2014": "control.laws.bustan2014",
    "control.fault_aware": "control.laws.fault_aware",
    "control.fractional": "control.laws.fractional",
    "control.jin2008": "control.laws.jin2008",
    "control.mission": "control.mission.manager",
    "control.modes": "control.mission.modes",
    "control.momentum_bias": "control.mission.momentum_bias",
    "control.open_loop": "control.laws.open_loop",
    "control.orders": "control.mission.orders",
    "control.pseudoinverse": "control.allocation.pseudoinverse",
    "control.rods": "control.mission.rods",
    "control.shen2018": "control.laws.shen2018",
    "control.sizing": "control.laws.sizing",
    "control.tayebi2008": "control.laws.tayebi2008",
    "control.thruster_law": "control.mission.thruster_law",
    "control.tracking": "control.laws.tracking",
    "control.user": "control.laws.user",
    "control.wheel_management": "control.allocation.wheel_management",
    "control.xiao2015": "control.laws.xiao2015",
    "control.zhang2019": "control.laws.zhang2019",
    "control.zhang2019_observer": "control.laws.zhang2019_observer",
    "core.algebra": "kernels.algebra",
    "core.kernel": "kernels.kernel",
    "core.kernel_cache": "kernels.cache",
    "core.pointers": "kernels.pointers",
    "core.random": "kernels.random",
    "core.records": "kernels.records",
    "core.resources": "files.resources",
    "core.text": "files.text",
    "core.types": "kernels.types",
    "core.validation": "files.validation",
    "core.values": "kernels.values",
    "core.yaml_files": "files.yaml_files",
    "estimation.attitude_filter": "estimation.attitude.filter",
    "estimation.diagnosis.rows": "kernels.rows",
    "estimation.field_calibration": "estimation.attitude.field_calibration",
    "estimation.first_fix": "estimation.attitude.first_fix",
    "estimation.screening": "estimation.attitude.screening",
    "report.campaign_folder": "report.campaign.folder",
    "report.campaign_page": "report.campaign.page",
    "report.campaign_tables": "report.campaign.tables",
    "report.comparison_page": "report.run.comparison_page",
    "report.hardware_cards": "report.run.hardware_cards",
    "report.headlines": "report.run.headlines",
    "report.history": "report.run.history",
    "report.league": "report.studies.league",
    "report.live": "report.run.live",
    "report.outcome": "report.run.outcome",
    "report.reproduction": "report.studies.reproduction",
    "report.run_charts": "report.run.charts",
    "report.run_folder": "report.run.folder",
    "report.run_page": "report.run.page",
    "report.terminal": "report.run.terminal",
    "report.timeline": "report.run.timeline",
    "report.trace_csv": "report.run.trace_csv",
    "report.tuning_folder": "report.campaign.tuning_folder",
    "ros.air_bearing": "ros.nodes.air_bearing",
    "ros.bag.comparison": "recording.comparison",
    "ros.bag.definitions": "recording.definitions",
    "ros.bag.differences": "recording.differences",
    "ros.bag.flight_software": "recording.flight_software",
    "ros.bag.irregularities": "recording.irregularities",
    "ros.bag.mcap_reader": "recording.mcap_reader",
    "ros.bag.mcap_writer": "recording.mcap_writer",
    "ros.bag.metadata": "recording.metadata",
    "ros.bag.player": "ros.nodes.player",
    "ros.bag.recorded": "recording.recorded",
    "ros.bag.replay": "recording.replay",
    "ros.bag.replay_graph": "ros.graph.replay",
    "ros.bag.replay_nodes": "ros.nodes.replay",
    "ros.bag.signal_decoder": "recording.signal_decoder",
    "ros.bag.sqlite_reader": "recording.sqlite_reader",
    "ros.bag.steps": "recording.steps",
    "ros.bag.storage": "recording.storage",
    "ros.bag.topic": "recording.topic",
    "ros.bag.window": "recording.window",
    "ros.bag.writer": "recording.writer",
    "ros.fault_services": "ros.nodes.fault_services",
    "ros.flight_node": "ros.nodes.flight_node",
    "ros.graph": "ros.graph.description",
    "ros.hardware_bridge": "ros.nodes.wheel_bridge",
    "ros.hardware_graph": "ros.graph.hardware",
    "ros.hardware_recorder": "ros.nodes.hardware_recorder",
    "ros.joiner": "ros.nodes.joiner",
    "ros.network": "ros.graph.network",
    "ros.order_services": "ros.nodes.order_services",
    "ros.pacer": "ros.nodes.pacer",
    "ros.parameters": "ros.nodes.parameters",
    "ros.plant_node": "ros.nodes.plant",
    "ros.preparation": "ros.graph.preparation",
    "ros.reconstructor_node": "ros.nodes.fault_reconstructor",
    "ros.recorder": "ros.nodes.recorder",
    "ros.roster": "ros.graph.roster",
    "ros.sensors_node": "ros.nodes.attitude_sensors",
    "ros.stage_node": "ros.nodes.stage_node",
    "ros.startup": "ros.nodes.startup",
    "ros.telemetry.bag_topics": "telemetry.bag_topics",
    "ros.telemetry.cells": "telemetry.cells",
    "ros.telemetry.cleaning": "telemetry.cleaning",
    "ros.telemetry.csv_file": "telemetry.csv_file",
    "ros.telemetry.diagnosis": "telemetry.diagnosis",
    "ros.telemetry.mapping": "telemetry.mapping",
    "ros.telemetry.measurements": "telemetry.measurements",
    "ros.telemetry.plausibility": "telemetry.plausibility",
    "ros.telemetry.samples": "telemetry.samples",
    "ros.topics": "recording.topics",
    "ros.wire": "recording.wire",
}


def _home(name: str) -> ModuleType:
    return importlib.import_module(_PREFIX + MOVED[name.removeprefix(_PREFIX)])


def former_names(package: str) -> Callable[[str], Any]:
    """The `__getattr__` of a package that has taken the name of a former module."""

    def find(name: str) -> Any:
        if name == "__all__":
            return [each for each in vars(_home(package)) if not each.startswith("_")]
        if name.startswith("__") or not hasattr(_home(package), name):
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(_home(package), name)

    return find


class _Finder:
    """A former path gives the very module of the new one, so that classes and patches are shared."""

    def find_spec(self, name: str, _path: Any = None, _target: Any = None) -> ModuleSpec | None:
        former = name.removeprefix(_PREFIX) if name.startswith(_PREFIX) else ""
        is_package = former in _FORMER_PACKAGES
        # A module that moved into a package of its own name is served by `former_names`.
        if is_package or (former in MOVED and not MOVED[former].startswith(f"{former}.")):
            return ModuleSpec(name, self, is_package=is_package)  # type: ignore[arg-type]
        return None

    def create_module(self, _spec: ModuleSpec) -> None:
        return None

    def exec_module(self, placeholder: ModuleType) -> None:
        if not hasattr(placeholder, "__path__"):
            sys.modules[placeholder.__name__] = _home(placeholder.__name__)


def install() -> None:
    sys.meta_path.insert(0, _Finder())
