"""Keeps the module paths of earlier releases importing. Nothing in this package uses them."""

import importlib
import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_PREFIX = "satellite_ftc."
_FORMER_PACKAGES = ("ros.bag", "ros.telemetry")
# Modules that changed package together and kept their names, by the former package and today's.
_REGROUPED = {
    ("control", "control.allocation"): "pseudoinverse wheel_management",
    ("control", "control.laws"): (
        "bustan2014 fault_aware fractional jin2008 open_loop shen2018 sizing tayebi2008 tracking user "
        "xiao2015 zhang2019 zhang2019_observer"
    ),
    ("control", "control.mission"): "modes momentum_bias orders rods thruster_law",
    ("core", "files"): "resources text validation yaml_files",
    ("core", "kernels"): "algebra kernel pointers random records types values",
    ("estimation", "estimation.attitude"): "field_calibration first_fix screening",
    ("report", "report.run"): (
        "comparison_page hardware_cards headlines history live outcome terminal timeline trace_csv"
    ),
    ("report", "report.studies"): "league reproduction",
    ("ros", "recording"): "topics wire",
    ("ros", "ros.graph"): "network preparation roster",
    ("ros", "ros.nodes"): (
        "air_bearing fault_services flight_node hardware_recorder joiner order_services pacer parameters "
        "recorder stage_node startup"
    ),
    ("ros.bag", "recording"): (
        "comparison definitions differences irregularities mcap_reader mcap_writer metadata "
        "recorded replay signal_decoder sqlite_reader steps storage topic window writer"
    ),
    ("ros.bag", "sim"): "flight_software",
    ("ros.telemetry", "telemetry"): (
        "bag_topics cells cleaning csv_file diagnosis mapping measurements plausibility samples"
    ),
}
#: Each former module, and where its contents are now.
MOVED = {
    "control.allocation": "control.allocation.least_squares",
    "control.mission": "control.mission.manager",
    "core.kernel_cache": "kernels.cache",
    "estimation.attitude_filter": "estimation.attitude.filter",
    "estimation.diagnosis.rows": "kernels.matrices",
    "report.campaign_folder": "report.campaign.folder",
    "report.campaign_page": "report.campaign.page",
    "report.campaign_tables": "report.campaign.tables",
    "report.run_charts": "report.run.charts",
    "report.run_folder": "report.run.folder",
    "report.run_page": "report.run.page",
    "report.tuning_folder": "report.campaign.tuning_folder",
    "ros.bag.player": "ros.nodes.player",
    "ros.bag.replay_graph": "ros.graph.replay",
    "ros.bag.replay_nodes": "ros.nodes.replay",
    "ros.graph": "ros.graph.description",
    "ros.hardware_bridge": "ros.nodes.wheel_bridge",
    "ros.hardware_graph": "ros.graph.hardware",
    "ros.plant_node": "ros.nodes.plant",
    "ros.reconstructor_node": "ros.nodes.fault_reconstructor",
    "ros.sensors_node": "ros.nodes.attitude_sensors",
} | {f"{old}.{name}": f"{new}.{name}" for (old, new), names in _REGROUPED.items() for name in names.split()}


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
