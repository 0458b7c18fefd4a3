"""Builds the Python package's native module with CMake. CMAKE_ARGS in the environment go to it."""

import os
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).parent.resolve()


class BuildWithCMake(build_ext):  # type: ignore[misc]
    def build_extension(self, extension: Extension) -> None:
        options = [f"-DPython_EXECUTABLE={sys.executable}", "-DSUCI_WITH_PYTHON=ON"]
        options += [f"-DSUCI_WITH_{part}=OFF" for part in ("SUNDIALS", "PETSC", "CLI")]
        try:
            import pybind11
            options.append(f"-DPYBIND11_INCLUDE_DIR={pybind11.get_include()}")
        except ImportError:
            pass  # Without build isolation, CMake finds the system's headers.
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run(["cmake", "-S", ROOT, "-B", folder, *options, *shlex.split(os.getenv("CMAKE_ARGS", ""))],
                           check=True)
            subprocess.run(["cmake", "--build", folder, "--target", "suci_python", "-j", str(os.cpu_count() or 1)],
                           check=True)
            target = Path(self.get_ext_fullpath(extension.name))
            target.parent.mkdir(parents=True, exist_ok=True)
            self.copy_file(str(next(Path(folder, "python", "suci").glob("_core*.so"))), str(target))


setup(version=re.findall(r"^  VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text(), re.MULTILINE)[0],
      ext_modules=[Extension("suci._core", [])], cmdclass={"build_ext": BuildWithCMake})
