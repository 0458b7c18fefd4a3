"""A sweep's table belongs to one model and its inputs."""

import csv
import os
import shutil
import signal
import subprocess
import time

import pytest

import suci

PROGRAM = os.environ["SUCI_PROGRAM"]
MODEL = """local suci = require "suci"
local stop = os.clock() + suci.param("wait", 0.0); while os.clock() < stop do end
local m = suci.model { dofs = 1, t_end = 2, dt = 0.01 }
local path, size = suci.param("record", ""), suci.param("k", 1.0) * (suci.param("half", false) and 0.5 or 1)
if suci.param("random", false) then math.randomseed(os.time()); size = math.random() end
m:spring(0, 1, 100)
m:load(1, path ~= "" and suci.record(path).values[2] or size)
return m
"""


@pytest.fixture
def sweep(command, tmp_path):
    (tmp_path / "model.lua").write_text(MODEL)
    return lambda *flags, **options: command("sweep", "model.lua", "-o", "t.csv", *flags, **options)


def column(folder, name):
    return [float(row[name]) for row in csv.DictReader((folder / "t.csv").open())]


def start_slow_sweep(folder):
    process = subprocess.Popen([PROGRAM, "sweep", "model.lua", "-q", "-o", "t.csv", "--set", "wait=0.05", "--vary",
                                "k=1:200"], cwd=folder, stderr=subprocess.PIPE, text=True)
    while not (folder / "t.csv").exists():
        time.sleep(0.01)
    return process


def test_a_copied_study_reads_its_own_files(sweep, tmp_path, tmp_path_factory):
    (tmp_path / "a.csv").write_text("0,0\n1,1\n")
    assert sweep("--vary", "record=*.csv").status == 0
    copy = shutil.copytree(tmp_path, tmp_path_factory.mktemp("other") / "copy")
    (copy / "a.csv").write_text("0,0\n1,-50\n")
    subprocess.run([PROGRAM, "sweep", "model.lua", "-o", "t.csv", "--vary", "record=*.csv"], cwd=copy, check=True)
    assert column(copy, "min_u1") == pytest.approx([-1]) and column(copy, "max_u1") == pytest.approx([0], abs=1e-7)


def test_an_edit_or_a_second_sweep_mixes_nothing(sweep, tmp_path):
    process = start_slow_sweep(tmp_path)
    (tmp_path / "t.csv").unlink()
    assert "still" in sweep("--vary", "k=1", "--t-end", 1).err
    (tmp_path / "model.lua").write_text(MODEL.replace("100", "400"))
    assert "changed during the sweep" in process.communicate()[1] and process.returncode == 2


def test_each_case_has_its_own_repeatable_random_numbers(sweep, command, tmp_path):
    peaks = []
    for flags in ((), (), ("--seed", 1)):
        (tmp_path / "t.csv").unlink(missing_ok=True)
        assert sweep("--set", "random=true", "--vary", "k=1:20", *flags).status == 0
        peaks.append(column(tmp_path, "final_u1"))
    assert peaks[0] == peaks[1] and len(set(peaks[0] + peaks[2])) == 40
    again = command("run", "model.lua", "--set", "random=true", "-o", "-", "--seed", int(column(tmp_path, "seed")[3]))
    assert float(again.out.splitlines()[-1].split(",")[1]) == peaks[2][3]


def test_a_sweep_keeps_what_it_did_not_write(sweep, tmp_path):
    (tmp_path / "t.csv.tmp").write_text("mine")
    (tmp_path / "t.csv").symlink_to("elsewhere.csv")
    assert sweep("--vary", "k=1,2").status == 0
    notes = (tmp_path / "t.csv").read_text() + "my notes\n"
    (tmp_path / "t.csv").write_text(notes)
    assert "1 earlier cases" in sweep("--vary", "k=2,3", "-q").err
    assert (tmp_path / "t.csv").is_symlink() and (tmp_path / "t.csv.edited").read_text() == notes
    assert (tmp_path / "t.csv.tmp").read_text() == "mine" and column(tmp_path, "k") == [2, 3]


def capped(folder, limit, *arguments):
    environment = {name: value for name, value in os.environ.items() if name != "OPENBLAS_NUM_THREADS"}
    return subprocess.run(["bash", "-c", f'ulimit {limit}; "$@"', "-", PROGRAM, *map(str, arguments)], cwd=folder,
                          capture_output=True, text=True, timeout=60, env=environment)


def test_a_history_that_cannot_be_written_is_an_output_failure(sweep, tmp_path):
    done = capped(tmp_path, "-f 8", "sweep", "model.lua", "-o", "t.csv", "--vary", "k=1", "--histories", "kept")
    assert done.returncode == 1 and "cannot be written" in done.stderr


@pytest.mark.parametrize("limit", [150000, 300000])
def test_under_a_memory_cap_it_answers_or_refuses(tmp_path, limit):
    assert capped(tmp_path, f"-v {limit}", "--version").returncode == 0
    lattice = os.path.join(os.path.dirname(__file__), "../../models/lattice.lua")
    done = capped(tmp_path, f"-v {limit}", "run", lattice, "--t-end", 0.1)
    assert done.returncode == 0 or "memory" in done.stderr


@pytest.mark.parametrize("content", ["Study of June\n# by hand\nk;half\n1 000;TRUE\n2,5;FALSE\nend of list\n",
                                     'k,half\n[N],-\n"1000",True\n2.5,\n'])
def test_cases_as_a_spreadsheet_saves_them(sweep, tmp_path, content):
    (tmp_path / "cases.txt").write_text(content)
    assert sweep("--cases", "cases.txt").status == 0
    assert column(tmp_path, "max_u1") == pytest.approx([10, 0.05])


def test_thousands_in_cases_are_asked_about(sweep, tmp_path):
    (tmp_path / "cases.txt").write_text('k\n"1,000"\n"25,000"\n')
    assert "thousands" in sweep("--cases", "cases.txt").err


def test_a_flood_of_rows_stops_on_a_signal(sweep, command, tmp_path):
    assert "limit" in command("run", "model.lua", "--field", "f.pvd", "--field-dt", 1e-15).err
    process = subprocess.Popen([PROGRAM, "run", "model.lua", "--dt", "1", "--output-dt", "1e-9", "--no-verify", "-o",
                                "-"], cwd=tmp_path, stdout=subprocess.PIPE)
    process.stdout.read(1)
    process.send_signal(signal.SIGTERM)
    while process.stdout.read(1 << 20):
        pass
    assert process.wait() == 128 + signal.SIGTERM


@pytest.mark.skipif(not shutil.which("mpiexec.mpich"), reason="there is no MPICH")
def test_mpichs_launcher(sweep, tmp_path):
    def launch(*words):
        return subprocess.run(["mpiexec.mpich", "-n", "2", *words], cwd=tmp_path, capture_output=True, text=True)

    for shell in ("bash", "sh"):
        assert launch(shell, "-c", f"exec {PROGRAM} run model.lua -o {shell}$PMI_RANK.csv").returncode == 0
        assert len(list(tmp_path.glob(shell + "?.csv"))) == 2
    assert "only the first of 2" in launch(PROGRAM, "run", "model.lua").stderr
    refused = launch(PROGRAM, "run", "model.lua", "--solver", "petsc")
    assert refused.returncode != 0 and ("use the launcher" in refused.stderr or "plugin" in refused.stderr)


KICKED = """local m = require "suci".model { dofs = 1, u0 = 1, t_end = 20, dt = 0.05 }
m:spring(0, 1, 4)
m:event(function(_, u) return u[1] end, { action = function(_, _, v) v[1] = v[1] * (0.5 + math.random()) end })
return m
"""


def test_what_an_action_draws_is_the_same_when_resumed_and_from_python(command, tmp_path):
    (tmp_path / "kicked.lua").write_text(KICKED)
    for flags in ("-o whole.csv", "-o parts.csv --checkpoint c --t-end 10", "-o parts.csv --checkpoint c --resume"):
        assert command("run", "kicked.lua", "--strict", *flags.split()).status == 0
    whole, parts = (list(csv.DictReader((tmp_path / name).open()))[-1] for name in ("whole.csv", "parts.csv"))
    assert float(parts["u1"]) == pytest.approx(float(whole["u1"]), rel=1e-9)
    result = suci.loads(KICKED).run()
    assert result.u[0, -1] == pytest.approx(float(whole["u1"]), rel=1e-9) and not result.warnings


def test_a_peak_just_before_a_jump_is_found(command, tmp_path):
    (tmp_path / "jumps.lua").write_text("""local suci = require "suci"
local m = suci.model { dofs = 2, u0 = { 0, 5 }, t_end = 1.5, dt = suci.param("dt", 0.1) }
m:prescribe(1, function(t) return t * t end)
m:output("pad", m:spring(0, 1, require "suci.materials".friction { limit = 1, static = 1.3, stick = 0.05 }))
m:load(2, -10)
m:event(function(_, u) return u[2] end, { direction = "falling", action = function(_, _, v) v[2] = -v[2] / 2 end })
m:output(2)
return m""")
    assert command("sweep", "jumps.lua", "--vary", "dt=0.07,0.13", "--strict", "-o", "t.csv").status == 0
    assert column(tmp_path, "peak_pad_force") == pytest.approx([1.3, 1.3], rel=1e-6)
    assert column(tmp_path, "min_v2") == pytest.approx([-10, -10], rel=1e-6)
