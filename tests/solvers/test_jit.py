"""The cache of compiled kernels, and the fallback on stock numba."""

import shutil
import subprocess
import sys

import pytest

from prpso.solvers.jit import pipeline
from prpso.solvers.jit.cache_folder import kernel_folder
from tests.support.commands import environment
from tests.support.data import ROOT


@pytest.mark.parametrize(
    ("file", "stale"),
    [
        ("solvers/sisr/records.py", ["sisr"]),
        ("solvers/bp/pricing/pricer.py", ["bp/pricing"]),
        ("model/visits.py", ["sisr", "bp/pricing"]),
        ("model/scheduler/paces.py", ["sisr", "bp/pricing"]),
        ("reports/sections/overview.py", []),
    ],
)
def test_editing_a_module_that_only_lends_a_constant_gives_new_machine_code(tmp_path, file, stale):
    copy = shutil.copytree(ROOT / "prpso", tmp_path / "prpso", ignore=shutil.ignore_patterns("__pycache__"))

    def folders():
        return {
            name: kernel_folder.__wrapped__(copy / "solvers" / name, copy) for name in ("sisr", "bp/pricing")
        }

    before = folders()
    (copy / file).write_text((copy / file).read_text() + "\nCHANGED = True\n")
    assert [name for name, folder in folders().items() if folder != before[name]] == stale


def test_the_linker_works_with_the_installed_numba():
    assert pipeline.working_linker()


_SOLVE = """
import prpso
from prpso.instances.solomon import solomon_instance
print(prpso.solve(solomon_instance("r101", 10), "tabu", iterations=50).cost)
"""
_PROBE = """
from prpso.solvers.jit import pipeline
print(pipeline.working_linker())
"""
_GONE = "import numba.core.typeconv as module; del module.Conversion"
_CHANGED = """
from prpso.solvers.jit import linker
linker._KernelLibrary._optimize_final_module = lambda self: self._renamed_attribute
"""


def run(program, cache):
    arguments = {"capture_output": True, "text": True, "check": True}
    changes = {"PRPSO_CACHE_DIR": str(cache)} if cache else {}
    return subprocess.run([sys.executable, "-c", program], env=environment(**changes), **arguments)


def test_an_internal_that_is_gone_is_noticed(tmp_path):
    done = run(_GONE + _PROBE, tmp_path)
    assert done.stdout.strip() == "None" and "ImportError" in done.stderr


def test_stock_numba_gives_the_same_plan_where_an_internal_has_changed(tmp_path):
    stock, usual = run(_CHANGED + _SOLVE, tmp_path), run(_SOLVE, None)
    assert "stock numba is used" in stock.stderr and "stock numba" not in usual.stderr
    assert float(stock.stdout) == pytest.approx(float(usual.stdout), rel=1e-12)


_KERNEL = "from prpso.solvers.jit import kernel\n@kernel\ndef twice(value):\n    return 2 * value\n"


@pytest.mark.parametrize(
    ("pattern", "damage"),
    [
        ("*.nbi", lambda content: b""),
        ("*.nbc", lambda content: content[:1000]),
        ("*.nbc", lambda content: content[:500] + bytes(200) + content[700:]),
    ],
    ids=["empty index", "cut code", "zeros in the code"],
)
def test_a_damaged_cache_is_made_again(tmp_path, pattern, damage):
    (tmp_path / "own.py").write_text(_KERNEL)
    program = f"import sys; sys.path.append({str(tmp_path)!r}); import own; print(own.twice(21))"
    run(program, tmp_path / "cache")
    (file,) = tmp_path.rglob(pattern)
    file.write_bytes(damage(file.read_bytes()))
    mended, later = (run(program, tmp_path / "cache") for _ in range(2))
    assert (mended.stdout, later.stdout, later.stderr) == ("42\n", "42\n", "")
    assert mended.stderr.count("is damaged, and is made again") == 1


_TWO_KERNELS = """
import os
from pathlib import Path
from prpso.solvers.jit import kernel

@kernel
def twice(value):
    return 2 * value

@kernel
def thrice(value):
    return 3 * value

def second():
    with Path(__file__).with_name("calls").open("a") as calls:
        calls.write("call\\n")
    if os.environ.get("ONLY_IN") in (None, str(os.getpid())):
        return thrice(1)
    raise RuntimeError("the second process fails")
"""
_SIDE_BY_SIDE = """
import own
from prpso.solvers.jit import second_process
second_process.usable_cores = lambda: {cores}
second_process.compile_side_by_side(lambda: own.twice(1), own.second)
print("loaded" if own.thrice.stats.cache_hits else "compiled")
"""


@pytest.mark.parametrize(
    ("cores", "fails", "outcome", "calls"),
    [(2, False, "loaded", 2), (2, True, "compiled", 2), (1, False, "compiled", 1)],
    ids=["two cores", "the second process fails", "one core"],
)
def test_a_second_process_compiles_only_where_it_helps(tmp_path, cores, fails, outcome, calls):
    (tmp_path / "own.py").write_text(_TWO_KERNELS)
    program = f"import os, sys; sys.path.append({str(tmp_path)!r})\n"
    program += "os.environ['ONLY_IN'] = str(os.getpid())\n" * fails + _SIDE_BY_SIDE.format(cores=cores)
    cold = run(program, tmp_path / "cache")
    assert (cold.stdout.strip(), cold.stderr) == (outcome, "")
    assert (tmp_path / "calls").read_text().count("call") == calls
    assert run(program, tmp_path / "cache").stdout.strip() == "loaded"
    assert (tmp_path / "calls").read_text().count("call") == calls + 1
