"""A finite element part in a mechanism, against CalculiX's own nonlinear run."""

import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import suci

sys.path.append(str(Path(__file__).parents[2] / "bench"))
import calculix_rod  # noqa: E402

pytestmark = pytest.mark.skipif(not shutil.which("ccx"), reason="there is no CalculiX")


def test_a_connecting_rod_and_its_field(command, tmp_path):
    import meshio
    assert calculix_rod.race(tmp_path, 1, 0.025)[0] < 0.02
    run = command("run", calculix_rod.MODELS / "connecting_rod.lua", "--set", f"job={tmp_path}/rod", "--t-end", 0.02,
                  "--field", "rod.pvd", "--field-dt", 0.02)
    assert run.status == 0, run.err
    field, angle = meshio.read(tmp_path / "rod_000001.vtu"), 3 - 1.5 * np.sin(2)
    pin = np.flatnonzero((field.points[:, 0] == 0) & (abs(field.points[:, 2]) > 1e-3))
    assert field.point_data["displacement"][pin, :2].mean(0) == pytest.approx(
        0.05 * np.array([np.cos(angle) - 1, np.sin(angle)]), abs=3e-5)
    assert field.point_data["velocity"][pin, 1].mean() == pytest.approx(7.5 * (1 - np.cos(2)) * np.cos(angle), rel=0.02)


PART = """local suci = require "suci"
local m, job = require "suci.mechanism".spatial {}, suci.param "job"
local rod = m:flexible { stiffness = suci.matrix(job .. ".sti"), mass = suci.matrix(job .. ".mas"), modes = 8,
  interfaces = { function(x) return x < 1e-6 end, function(x) return x > 0.299999 end },
  spin = suci.param("spin", { 0, 0, 0 }) }
if suci.param("held", false) then m:fixed(m.ground, rod[1], m.origin) end
return m:model { t_end = 0.05, dt = 2e-4, energy = true }"""


def test_it_has_a_beams_frequencies_and_tumbles_without_loss(tmp_path):
    calculix_rod.run_calculix(tmp_path, "rod", "1")
    unit = np.sqrt(2.1e11 * 0.006 ** 2 / 12 / 7850) / 0.3 ** 2
    for held, root in ((False, 4.730041), (True, 1.875104)):
        assert suci.loads(PART, job=tmp_path / "rod", held=held).complex_modes(1)[0].imag == pytest.approx(
            root ** 2 * unit, rel=0.015)
    account = suci.loads(PART, job=tmp_path / "rod", spin=[200, 100, 150]).run(rho=0.9).columns
    assert np.ptp(account["kinetic"] + account["internal_work"]) < 1e-4 * account["kinetic"][0]
    with pytest.raises(suci.InputError, match="stiffening"):
        suci.loads(PART, job=tmp_path / "rod", spin=[0, 0, 900])
