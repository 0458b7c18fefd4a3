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
