"""Builds the package for pip, through the CMakeLists.txt that colcon uses. colcon never reads this file."""

import importlib.util
import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from setuptools import Command, Distribution, Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py

PACKAGE = "satellite_ftc"
TF2_MSGS = "tf2_msgs"
SOURCE = Path(__file__).resolve().parent
# The build requirements include rosidl only on platforms that have ROS 2 wheels.
AMENT = importlib.util.find_spec("ament_package")
# A CMake cache cannot be reused: it names pip's build environment, which is new each time.
SCRATCH = tempfile.TemporaryDirectory(prefix="satellite_ftc_build_")
PREFIX = Path(SCRATCH.name) / "prefix"


class BuildPython(build_py):
    """Also puts scenarios and message definitions in the package, where they are found without ROS."""

    def run(self) -> None:
        super().run()
        if self.editable_mode:
            return
        share = Path(self.build_lib) / PACKAGE / "share"
        shutil.rmtree(share, ignore_errors=True)
        for folder in ("config", "msg", "srv"):
            shutil.copytree(SOURCE / folder, share / folder)


class BuildMessages(build_ext):
    """Runs rosidl, and adds the generated `msg` and `srv` modules to the package."""

    def run(self) -> None:
        if not any(shutil.which(name) for name in (os.environ.get("CXX", "c++"), "g++", "clang++")):
            sys.exit("ROS 2 messages need a C++ compiler and Python's headers: apt install g++ python3-dev")
        # Each build has steps that use one processor only.
        with ThreadPoolExecutor() as pool:
            list(pool.map(self._install_with_cmake, (SOURCE, SOURCE / "fallback" / TF2_MSGS)))
        generated = next(PREFIX.glob(f"lib/python*/*-packages/{PACKAGE}"))
        package = (SOURCE if self.editable_mode else Path(self.build_lib)) / PACKAGE
        for folder in ("msg", "srv"):
            shutil.rmtree(package / folder, ignore_errors=True)
            (package / folder).mkdir(parents=True)
        for pattern in ("msg/*.py", "srv/*.py", "*.so"):
            for file in generated.glob(pattern):
                shutil.copy(file, package / file.relative_to(generated))

    def _install_with_cmake(self, source: Path) -> None:
        # Under build isolation ROS is not in sys.prefix, but in <overlay>/lib/pythonX.Y/site-packages.
        ros_prefix = str(Path(AMENT.origin).parents[4])
        environment = {**os.environ, "AMENT_PREFIX_PATH": ros_prefix, "CMAKE_PREFIX_PATH": ros_prefix}
        build = Path(tempfile.mkdtemp(dir=SCRATCH.name))
        # The generated code only copies fields. In a checkout, a short build counts for most.
        flags = f"-O{0 if self.editable_mode else 1} -DNDEBUG"
        definitions = {
            "BUILD_TESTING": "OFF",
            "CMAKE_BUILD_TYPE": "Release",
            "CMAKE_C_FLAGS_RELEASE": flags,
            "CMAKE_CXX_FLAGS_RELEASE": flags,
            # Reading the generated headers again for each file would take most of the time.
            "CMAKE_UNITY_BUILD": "ON",
            "CMAKE_UNITY_BUILD_BATCH_SIZE": 0,
            "CMAKE_INSTALL_PREFIX": PREFIX,
            "PYTHON_ONLY": "ON" if self.editable_mode else "OFF",
            "Python3_EXECUTABLE": sys.executable,
        }
        configure = ["-S", source, "-B", build, "-G", "Ninja", "-Wno-dev"]
        configure += [f"-D{name}={value}" for name, value in definitions.items()]
        for arguments in (configure, ["--build", build], ["--install", build]):
            subprocess.run(["cmake", *arguments], env=environment, check=True)

    def get_outputs(self) -> list[str]:
        return []

    def get_output_mapping(self) -> dict[str, str]:
        return {}


class InstallRosFiles(Command):
    """Makes the environment a ROS prefix: type support and nodes in lib/, launch files in share/."""

    def initialize_options(self) -> None:
        self.install_dir = None

    def finalize_options(self) -> None:
        self.set_undefined_options("install", ("install_data", "install_dir"))

    def run(self) -> None:
        # The Python package is installed by pip; the other two hold paths of the build environment.
        unwanted = shutil.ignore_patterns("python3*", "cmake", "parent_prefix_path")
        for folder in ("lib", "share"):
            target = Path(self.install_dir) / folder
            shutil.copytree(PREFIX / folder, target, ignore=unwanted, dirs_exist_ok=True)
        generated = next(PREFIX.glob(f"lib/python*/*-packages/{TF2_MSGS}"))
        site_packages = Path(self.install_dir, "lib", generated.parents[1].name, "site-packages")
        needless = shutil.ignore_patterns("__pycache__", "*.c")
        shutil.copytree(generated, site_packages / TF2_MSGS, ignore=needless, dirs_exist_ok=True)

    def get_outputs(self) -> list[str]:
        return []


class RosDistribution(Distribution):
    """Has setuptools call `InstallRosFiles`, for wheels and for editable installs."""

    def has_data_files(self) -> bool:
        return True

    def has_data(self) -> bool:
        return True


if AMENT is None:
    setup(cmdclass={"build_py": BuildPython})
else:
    setup(
        distclass=RosDistribution,
        ext_modules=[Extension(f"{PACKAGE}.messages", sources=[])],
        cmdclass={"build_py": BuildPython, "build_ext": BuildMessages, "install_data": InstallRosFiles},
    )
