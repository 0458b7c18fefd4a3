import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest

import suci

ROOT = Path(__file__).parents[2]
SEEDS = ROOT / "tests/fuzz/seeds"


def program(folder, *arguments):
    command = [os.environ["SUCI_PROGRAM"], "run", "-q", "-o", "o.csv", *map(str, arguments)]
    subprocess.run(command, cwd=folder, check=True)
    return np.genfromtxt(folder / "o.csv", delimiter=",", names=True)


def frames_of(path):
    return [(float(one.get("timestep")), meshio.read(path.parent / one.get("file")))
            for one in ElementTree.parse(path).iter("DataSet")]


def test_a_lua_model_gives_what_the_program_does_in_any_thread(tmp_path):
    expected = program(tmp_path, ROOT / "models/chain.lua", "--set", "n=50", "--t-end", 3)
    model = suci.load(ROOT / "models/chain.lua", n=np.int64(50))
    with ThreadPoolExecutor(3) as pool:
        for r in pool.map(lambda _: model.run(t_end=3), range(4)):
            assert list(r.dofs) == [49] and np.array_equal(r.u[0], expected["u50"])


def test_other_threads_go_on_during_a_run():
    ticks = 0
    thread = threading.Thread(target=suci.load(ROOT / "models/chain.lua", n=2000).run)
    thread.start()
    while thread.is_alive():
        ticks += 1
        time.sleep(1e-4)
    assert ticks > 100


def test_a_model_is_restricted_and_has_named_columns(tmp_path):
    path = tmp_path / "m.lua"
    path.write_text("os.execute 'true'")
    with pytest.raises(suci.InputError, match="m.lua:1"):
        suci.load(path)
    path.write_text("""local suci = require "suci"
        local m = suci.model { dofs = 1, u0 = suci.param("moved", false) and 1 or 0, t_end = 1, dt = 0.02 }
        m:output("tie", m:spring(0, 1, suci.param("k", 1.0)))
        return m""")
    r = suci.load(path, k=4, moved=True).run(t_eval=[0.25, 0.5])
    assert r.columns["tie_force"] == pytest.approx(4 * np.cos(2 * r.t), abs=1e-7)
    with pytest.raises(ValueError, match="no parameter 'kk'"):
        suci.load(path, kk=4)


def test_readers_modes_tableaus_and_spectra():
    record = suci.read_record(SEEDS / "record/esm.ASC")
    assert (record.quantity, record.unit, list(record.values)) == ("acceleration", "cm/s2", [0, 10, -30, 5])
    with pytest.warns(suci.SuciWarning, match="first of 2"):
        file = suci.read_matrix_file(SEEDS / "matrix/cards.pch")
    assert file.dof(20, 1) == 1
    omega, shapes = suci.modes(file.matrix, 2, 3)
    assert omega**2 == pytest.approx(np.linalg.eigvalsh(file.matrix.toarray()) / 2)
    assert file.matrix @ shapes == pytest.approx(2 * shapes * omega**2)
    assert 2 * shapes.T @ shapes == pytest.approx(np.eye(3))
    table = suci.tableau("suci4", 0.2, "joints")
    assert table.A.sum(axis=1) == pytest.approx(table.c) and table.b @ table.c**3 == pytest.approx(1 / 4)
    assert suci.spectrum([1e-3, 1e8], rho=0.4).spectral_radius == pytest.approx([1, 0.4], abs=1e-6)


def test_the_wings_fields_read_back(tmp_path):
    subprocess.run([ROOT / "scripts/make-wing", "1", tmp_path], check=True)
    history = program(tmp_path, ROOT / "models/wing.lua", "--set", "size=1", "--set", f"folder={tmp_path}",
                      "--field", "a & b.pvd", "--field-every", 50)
    node, direction = suci.read_matrix_file(tmp_path / "wing1.sti").dofs[int(history.dtype.names[1][1:]) - 1]
    deck = meshio.read(tmp_path / "wing1.inp")
    frames = frames_of(tmp_path / "a & b.pvd")
    assert [t for t, _ in frames] == list(history["t"][::50])
    for (_, mesh), row in zip(frames, history[::50]):
        assert np.array_equal(mesh.points, deck.points)
        assert np.array_equal(mesh.cells_dict["hexahedron"], deck.cells_dict["hexahedron"])
        at = list(mesh.point_data["node"].ravel()).index(node)
        found = [mesh.point_data[name][at, direction - 1] for name in ("displacement", "velocity", "acceleration")]
        assert found == list(row)[1:4]


def test_a_declared_mesh_is_sampled_at_an_interval_and_resumed(tmp_path):
    (tmp_path / "m.lua").write_text("""local m = require("suci").model { dofs = 1, u0 = 1, dt = 0.1 }
        m:spring(0, 1, 1)
        m:mesh { points = { { 0, 0 }, { 0, 2 } }, dofs = { {}, { 0, 1 } }, cells = { { 1, 2 } } }
        return m""")
    flags = ["m.lua", "--field", "f.pvd", "--field-dt", 0.25, "--checkpoint", "c"]
    program(tmp_path, *flags, "--t-end", 0.5)
    program(tmp_path, *flags, "--t-end", 1, "--resume")
    frames = frames_of(tmp_path / "f.pvd")
    assert [t for t, _ in frames] == [0, 0.25, 0.5, 0.75, 1]
    for t, mesh in frames:
        assert mesh.point_data["displacement"] == pytest.approx(np.array([[0, 0, 0], [0, np.cos(t), 0]]), abs=1e-7)


def test_laws_are_interpreted_where_executable_memory_is_refused():
    model = ROOT / "models/flyball_governor.lua"
    source = ("import ctypes, sys, suci\n"
              "if ctypes.CDLL(None).prctl(65, 1, 0, 0, 0): sys.exit(77)  # PR_SET_MDWE\n"
              "print(suci.load(sys.argv[1]).run(t_end=0.2).columns['s'][-1])")
    done = subprocess.run([sys.executable, "-B", "-c", source, str(model)], capture_output=True, text=True)
    if done.returncode == 77:
        pytest.skip("this kernel cannot refuse executable memory")
    assert done.returncode == 0, done.stderr
    assert abs(float(done.stdout) - suci.load(model).run(t_end=0.2).columns["s"][-1]) < 1e-11
