import io
import json
import os
import subprocess
from types import SimpleNamespace

import numpy as np
import pytest


@pytest.fixture
def program(tmp_path):
    """Runs `suci run` on a model's text, and gives the status, messages, history and statistics."""
    def run(model, *flags):
        path, stats = tmp_path / "model.lua", tmp_path / "stats.json"
        path.write_text(model)
        stats.unlink(missing_ok=True)
        done = subprocess.run([os.environ["SUCI_PROGRAM"], "run", path, "-o", "-", "--stats", stats, *map(str, flags)],
                              capture_output=True, text=True, cwd=tmp_path)
        rows = np.genfromtxt(io.StringIO(done.stdout), delimiter=",", names=True) if done.stdout else None
        return SimpleNamespace(status=done.returncode, out=done.stdout, err=done.stderr, rows=rows,
                               stats=json.loads(stats.read_text()) if stats.exists() else None)
    return run


@pytest.fixture
def command(tmp_path):
    """Runs the program in a folder of its own, on a number of ranks if one is given. `wait=False` only starts it."""
    def run(*arguments, ranks=None, wait=True, before=()):
        launcher = ["mpiexec", "-n", str(ranks)] if ranks else []
        environment = dict(os.environ, OMPI_ALLOW_RUN_AS_ROOT="1", OMPI_ALLOW_RUN_AS_ROOT_CONFIRM="1",
                           OMPI_MCA_rmaps_base_oversubscribe="1")
        process = subprocess.Popen([*before, *launcher, os.environ["SUCI_PROGRAM"], *map(str, arguments)], cwd=tmp_path,
                                   env=environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
                                   errors="replace")
        if not wait:
            return process
        out, err = process.communicate(timeout=120)
        return SimpleNamespace(status=process.returncode, out=out, err=err)
    return run
