import io
import os
import re
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[2]
LATTICE = ROOT / "models/lattice.lua", "--set", "side=12"
CONVERGED = "--newton-tol", "1e-9"  # A resumed run on other ranks need not take the same iterations.
BLOCK = ROOT / "bench/solid_block.lua", "--no-verify"
pytestmark = pytest.mark.skipif(not (Path(os.environ["SUCI_PROGRAM"]).parents[1] / "lib/suci/petsc_solver.so").exists(),
                                reason="suci is built without PETSc")


def history(run):
    assert run.status == 0, run.err
    return np.loadtxt(io.StringIO(run.out), delimiter=",", skiprows=1, ndmin=2)


def assert_alike(first, second, share=1e-8):
    assert first.shape == second.shape and (abs(first - second) <= share * abs(second).max(axis=0) + 1e-12).all()


@pytest.fixture(scope="module")
def wing(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wing")
    subprocess.run([ROOT / "scripts/make-wing", "2", folder], check=True, capture_output=True)
    return ROOT / "models/wing.lua", "--set", f"folder={folder}", "--t-end", 0.002


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_ranks_give_the_serial_result(command, wing, ranks):
    for model in (wing, (*LATTICE, "--t-end", 1)):
        shared = command("run", *model, "-o", "-", "--solver", "petsc", ranks=ranks)
        assert f"(MUMPS) on {ranks} rank" in shared.err
        assert_alike(history(shared)[:, :3], history(command("run", *model, "-o", "-"))[:, :3])


def test_statics_modes_joints_and_the_check_go_through_petsc(command):
    for model in (["bend.lua"], ["shear_building.lua", "--t-end", 1],
                  ["pinned_pendulum.lua", "--t-end", 1, "--verify"]):
        flags = "run", ROOT / "models" / model[0], *model[1:], "-o", "-"
        assert_alike(history(command(*flags, "--solver", "petsc", ranks=2)), history(command(*flags)), 1e-6)
    lowest = [re.search("lowest.*", command("check", *LATTICE, *flags).out)[0] for flags in ([], ["--solver", "petsc"])]
    assert lowest[0] == lowest[1]


@pytest.mark.parametrize("ranks", [None, 2])
def test_multigrid_gives_the_direct_result(command, ranks):
    for model in ((*BLOCK, "--set", "side=8"), (*LATTICE, "--t-end", 1)):
        run = command("run", *model, "-o", "-", "--solver", "petsc-cg", ranks=ranks)
        assert "cg, gamg" in run.err
        assert_alike(history(run)[:, :3], history(command("run", *model, "-o", "-"))[:, :3], 1e-7)


@pytest.mark.parametrize("options", ["-ksp_max_it 1 -pc_type jacobi", "-ksp_type preonly -pc_type jacobi"])
def test_a_solve_that_does_not_converge_is_no_answer(command, options):
    run = command("run", *BLOCK, "--set", "side=5", "--solver", "petsc-cg", "--no-subdivide", "--petsc-options",
                  options)
    assert run.status == 3 and "did not converge" in run.err


def test_a_killed_rank_ends_all_and_the_checkpoint_resumes_on_other_ranks(command, tmp_path):
    flags = "run", *LATTICE, "--solver", "petsc", "-o", "u.csv", "--checkpoint", "ck", "--checkpoint-every", 0
    flags += CONVERGED
    launcher = command(*flags, ranks=2, wait=False)
    while not (tmp_path / "u.csv").exists() or (tmp_path / "u.csv").stat().st_size < 1000:
        assert launcher.poll() is None
        time.sleep(0.002)
    ranks = subprocess.run(["pgrep", "-P", str(launcher.pid)], capture_output=True, text=True).stdout.split()
    os.kill(int(ranks[-1]), signal.SIGKILL)
    assert launcher.wait(60) != 0 and "rank" in launcher.stderr.read()
    assert command(*flags, "--resume", ranks=3).status == 0
    assert_alike(np.loadtxt(tmp_path / "u.csv", delimiter=",", skiprows=1)[:, :3],
                 history(command("run", *LATTICE, *CONVERGED, "-o", "-"))[:, :3])


def test_without_the_option_one_rank_runs(command):
    flags = "run", ROOT / "models/oscillator.lua", "-o", "-"
    run = command(*flags, ranks=3)
    assert run.out == command(*flags).out and "only the first of 3 ranks" in run.err


def test_a_factor_that_cannot_fit_is_refused_before_it_is_tried(command):
    run = command("run", *BLOCK, "--set", "side=32", before=["prlimit", "--data=600000000"])
    assert run.status == 2 and "a direct solve of this model needs" in run.err and "--solver petsc" in run.err


@pytest.mark.parametrize("solver", ["petsc", "petsc-cg"])
def test_a_system_with_fewer_rows_than_ranks(command, tmp_path, solver):
    (tmp_path / "loose.lua").write_text("""
        local m = require "suci".model { mass = { 0, 1, 1, 1 }, t_end = 0.1, dt = 0.01 }
        for k = 1, 4 do m:spring(k - 1, k, 100) end
        m:load(1, 1)
        return m""")
    run = "run", "loose.lua", "-o", "-"
    assert_alike(history(command(*run, "--solver", solver, ranks=2)), history(command(*run)))


def test_mumps_gets_the_workspace_that_its_pivoting_needs(command, tmp_path):
    (tmp_path / "skew.lua").write_text("""local suci, side = require "suci", 40
        local m, C = suci.model { dofs = side * side, t_end = 0.2, dt = 0.1 }, suci.sparse(side * side)
        for k = 1, side * side do
          m:spring(0, k, 1)
          for _, other in ipairs { k % side > 0 and k + 1 or 0, k + side <= side * side and k + side or 0 } do
            if other > 0 then C:add(k, other, 1e5):add(other, k, -1e5) end
          end
        end
        m:damping(C)
        m:load(1, 1)
        m:output(1)
        return m""")
    run = "run", "skew.lua", "-o", "-", "--no-verify"
    assert_alike(history(command(*run, "--solver", "petsc", ranks=1)), history(command(*run)), 1e-6)
