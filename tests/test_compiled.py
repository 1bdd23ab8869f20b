"""Kernels: their cache, on a package of small files, and the three ways in which they run."""

import ast
import errno
import gc
import importlib
import json
import os
import pickle
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numba
import numpy as np
import pytest
from cases import MIXED

from polyion import Chain, Site, compiled, numba_private, titrate
from polyion.exact import sharing
from polyion.exact.lanes import as_lanes, lane, lane_count

FILES = {
    "__init__": "",
    "factors": "FACTOR = 2\n",
    "helpers": """
from polyion.compiled import compiled
from . import factors

@compiled()
def scaled(x):
    return factors.FACTOR * x

@compiled(inline="always")
def shifted(x):
    return x + 1
""",
    "entry": """
from polyion.compiled import compiled
from kernels_under_test import helpers
from kernels_under_test.helpers import shifted

@compiled()
def entry(x):
    return shifted(helpers.scaled(x))

@compiled()
def count_and_fail(calls):
    calls[0] += 1
    raise ValueError("its own")
""",
    "unrelated": "",
    "signed": """
import os
from polyion.compiled import compiled

SIGNATURE = int(os.environ["SIGNATURE"])

@compiled()
def compiled_by():
    return SIGNATURE
""",
}


def forget_the_package():
    for name in [name for name in sys.modules if name.startswith("kernels_under_test")]:
        del sys.modules[name]
    for remembered in (compiled._fingerprint, compiled._source, compiled._imports):
        remembered.cache_clear()


def imported():
    forget_the_package()
    importlib.import_module("kernels_under_test.unrelated")
    return importlib.import_module("kernels_under_test.entry")


def run():
    """The result, and whether its machine code came from the cache."""
    entry = imported().entry
    return entry(10), bool(entry.cache and entry.cache.dispatcher.stats.cache_hits)


@pytest.fixture
def package(tmp_path, monkeypatch):
    folder = tmp_path / "kernels_under_test"
    folder.mkdir()
    for name, text in FILES.items():
        (folder / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)  # Python misses edits within a second
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    yield folder
    forget_the_package()


def cached_files(package, pattern="*.nb?"):
    return list((package.parent / "cache").rglob(pattern))


@pytest.mark.parametrize(
    ("file", "old", "new", "result"),
    [("factors", "2", "3", 31), ("helpers", "x + 1", "x + 5", 25), ("helpers", "* x", "+ x", 13)],
)
def test_an_edit_of_any_file_that_a_kernel_calls_into(package, file, old, new, result):
    assert run() == (21, False)
    (package / f"{file}.py").write_text(FILES[file].replace(old, new))
    assert run() == (result, False)
    assert run() == (result, True)
    assert len(cached_files(package)) == 2  # an index and the code; the stale ones are gone


def test_an_edit_elsewhere_keeps_the_cache(package):
    run()
    (package / "unrelated.py").write_text("CHANGED = True\n")
    assert run() == (21, True)


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[: len(data) // 2], lambda data: bytes(len(data))],
    ids=["emptied", "cut short", "zeroed"],
)
def test_a_damaged_cache_is_replaced(package, pattern, damage):
    run()
    (path,) = cached_files(package, pattern)
    path.write_bytes(damage(path.read_bytes()))
    assert run() == (21, False)
    assert run() == (21, True)


def refuse(*arguments, **options):
    raise OSError(errno.ENOSPC, "No space left on device")


def test_a_full_disk(package, monkeypatch):
    monkeypatch.setattr(os, "replace", refuse)
    assert run() == (21, False)
    assert not cached_files(package)


def test_a_damaged_cache_that_cannot_be_deleted(package, monkeypatch):
    run()
    cached_files(package, "*.nbi")[0].write_bytes(b"")
    monkeypatch.setattr("pathlib.Path.unlink", refuse)
    assert run() == (21, False)


def as_if_at_once(first, second, shared):
    """Each process found the cache empty. One wrote its index last, and the other its code."""
    shutil.copytree(second, shared, dirs_exist_ok=True)
    shutil.copytree(first, shared, dirs_exist_ok=True)
    shutil.copytree(second, shared, dirs_exist_ok=True, ignore=shutil.ignore_patterns("*.nbi"))


@pytest.mark.parametrize("other", [{"NUMBA_CPU_NAME": "generic"}, {"NUMBA_CPU_FEATURES": ""}])
def test_two_kinds_of_processor_that_compile_at_once(package, tmp_path, other):
    def compiled_by(signature, cache, processor):
        script = "from kernels_under_test.signed import compiled_by; print(compiled_by())"
        variables = {"SIGNATURE": str(signature), "NUMBA_CACHE_DIR": str(tmp_path / cache)}
        return int(python("-c", script, cwd=tmp_path, **variables, **processor).stdout)

    assert (compiled_by(1, "first", {}), compiled_by(2, "second", other)) == (1, 2)
    as_if_at_once(tmp_path / "first", tmp_path / "second", tmp_path / "cache")
    assert (compiled_by(0, "cache", {}), compiled_by(0, "cache", other)) == (1, 2)


def test_two_types_of_argument_that_compile_at_once(package, tmp_path):
    for argument, folder in ((1.5, "first"), (10, "second")):
        imported().entry(argument)
        (tmp_path / "cache").rename(tmp_path / folder)
    as_if_at_once(tmp_path / "first", tmp_path / "second", tmp_path / "cache")
    assert imported().entry(1.5) == 4.0


def test_one_processors_damage_leaves_the_others_code(package, monkeypatch):
    run()
    with monkeypatch.context() as patch:
        patch.setattr(numba_private, "TARGET", "other")
        assert not imported().entry.cache.has_code()
        run()
        cached_files(package, "*other*.nbc")[0].write_bytes(b"")
        assert run() == (21, False)
    assert run() == (21, True)


def test_a_kernel_that_raises_is_not_run_again(package):
    calls = np.zeros(1)
    with pytest.raises(ValueError, match="its own"):
        imported().count_and_fail(calls)
    assert calls[0] == 1
    assert cached_files(package)


def test_a_kernel_is_pickled_by_name(package):
    entry = imported().entry
    assert pickle.loads(pickle.dumps(entry)) is entry


def test_compiling_is_announced_once_and_loading_never(package, monkeypatch, caplog):
    monkeypatch.setattr(compiled, "_notes_given", set())
    numba.njit(lambda x: x)(1)  # the user's own
    assert not caplog.messages
    run()
    imported().entry(1.5)
    (message,) = caplog.messages
    assert "compiling" in message
    monkeypatch.setattr(compiled, "_notes_given", set())  # as in a new process
    assert run() == (21, True)
    assert caplog.messages == [message]


def test_the_notice_says_what_to_do_without_a_cache(monkeypatch, caplog):
    monkeypatch.setattr(compiled, "_notes_given", set())
    scope = {}
    exec("def double(x): return 2 * x", scope)  # has no file, and so no place for a cache
    assert compiled.compiled()(scope["double"])(4) == 8
    assert "NUMBA_CACHE_DIR" in caplog.text


def test_small_jobs_stay_python_until_they_add_up(package):
    entry = imported().entry
    assert compiled.as_python_if_quicker(entry, 0.001) is None  # a session has more jobs to come
    with compiled.sparingly():
        assert compiled.as_python_if_quicker(entry, 5.0) is None
        stays_python = [bool(compiled.as_python_if_quicker(entry, 0.4)) for _ in range(3)]
    assert stays_python == [True, True, False]


def test_less_stays_python_beside_a_cache_and_nothing_once_it_is_loaded(package):
    run()
    entry = imported().entry
    with compiled.sparingly():
        assert compiled.as_python_if_quicker(entry, 0.4) is None
        assert compiled.as_python_if_quicker(entry, 0.001)
        entry(10)
        assert compiled.as_python_if_quicker(entry, 0.001) is None


def in_a_process(line, **variables):
    return python("-W", "error", "-m", "polyion", *line.split(), **variables)


def python(*arguments, cwd=None, **variables):
    done = subprocess.run(
        [sys.executable, *arguments],
        cwd=cwd,
        env=os.environ | variables,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done


def test_the_first_small_curve_compiles_nothing_and_has_the_same_digits(command, tmp_path):
    line = "titrate --base 9 --length 5,inf --ph 3,7,11 --ionic-strength 0.1"
    done = in_a_process(line, NUMBA_CACHE_DIR=str(tmp_path / "cache"))
    assert "compiling" not in done.stderr
    assert not list(tmp_path.rglob("*.nb?"))
    for repeats in (5, np.inf):  # so that this process takes the machine code
        titrate(Chain(Site.base(9), repeats=repeats), 7, 0.1)
    assert done.stdout == command(line).out


@pytest.mark.parametrize("pH", [[-2, 5, 6.5, 9, 15], [-200, 7, 200]])
@pytest.mark.parametrize("repeats", [2, 1003, np.inf])
def test_kernels_as_python_give_the_bits_of_compiled_ones(monkeypatch, repeats, pH):
    chain = replace(MIXED, repeats=repeats)
    usual = titrate(chain, pH, 0.01, per_site=repeats == 2)
    monkeypatch.setattr(sharing, "as_python_if_quicker", lambda kernel, _: kernel.function)
    assert titrate(chain, pH, 0.01, per_site=repeats == 2).identical(usual)


def test_the_exact_kernels_depend_on_the_lanes():
    importlib.import_module("polyion.exact.averages")
    for kernel in ("walk", "square"):
        assert "polyion.exact.lanes" in compiled._imports(f"polyion.exact.{kernel}")


def test_the_exact_kernels_as_python(command):
    line = "titrate --base 9 --length 5,1000000,inf --ph 3,7,11 --ionic-strength 0.1"
    assert in_a_process(line, NUMBA_DISABLE_JIT="1").stdout == command(line).out


def test_an_edit_of_the_private_parts_changes_every_fingerprint(package, monkeypatch):
    run()
    source = compiled._source

    def edited(module):
        return source(module) + "# edited" * (module == numba_private.__name__)

    edited.cache_clear = source.cache_clear
    monkeypatch.setattr(compiled, "_source", edited)
    assert run() == (21, False)


# Numba's private parts -------------------------------------------------------------------------


def test_only_two_files_import_numba_and_one_of_them_nothing_private():
    found = {}
    for path in Path(compiled.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                origin = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                for name in (origin + alias.name for alias in node.names):
                    if name.startswith(("numba", "llvmlite", "polyion.numba_private")):
                        found.setdefault(path.name, set()).add(name)
    assert found.keys() == {"compiled.py", "numba_private.py"}
    documented = {"numba", "numba.extending.register_jitable"}
    assert found["compiled.py"] == documented | {"polyion.numba_private"}


def test_without_the_compiler_nothing_of_numba_is_imported():
    script = """
import sys, polyion
[getattr(polyion, name) for name in polyion.__all__]
polyion.titrate(polyion.Chain(polyion.Site.base(9), repeats=5), 7, 0.1)
print([name for name in sys.modules if name.startswith(("numba", "llvm", "polyion.numba"))])
"""
    assert python("-c", script, NUMBA_DISABLE_JIT="1").stdout == "[]\n"


# A job for each kernel that Python calls. It prints θ, and which way the kernels have taken.
EVERY_KERNEL = """
import gc, json, math, warnings
import numpy as np
from polyion import *
from polyion.compiled import Kernel
from polyion.exact.quick import quick_curve
from polyion.model.system import System

warnings.simplefilter("ignore", ModelWarning)
base, pH = Site.base(9), [-200, 3, 7, 8, 11]
copolymer = Chain([base, Site.neutral()], composition=[0.7, 0.3], repeats=30)
tree = Tree([base] * 4, bonds=[(0, 1), (0, 2), (0, 3)])
exact = [
    *(titrate(Chain(base, repeats=n), pH, 0.1).r2_ratio for n in (5, 10**6, math.inf)),
    titrate(Chain(base, repeats=5), pH[1:], 0.1, per_site=True).site_theta,
    titrate(Chain(base, repeats=5), pH[1:], 0.1, force=5).theta,
    titrate(copolymer, pH, 0.1).theta,
    quick_curve(System(copolymer, Cluster(1)), 0.1, np.array(pH[1:])),
    titrate([Chain.peptide("KDEH"), Chain.peptide("KKEEY")], pH[1:], 0.1).theta,
    titrate(tree, pH, 0.1, interaction=Cluster(1), per_site=True).site_theta,
    macro_pK(tree, 0.1, interaction=Cluster(1)),
]
runs = [
    simulate(chain, 8, 0.1, interaction=interaction, seed=1, threads=1, precision=0.02)
    for chain, interaction in (
        (Chain(base, repeats=20), None),
        (Chain(base, repeats=6, bond_length=0.4), ExplicitIons()),
        (Chain.peptide("KHDCHEY"), None),
    )
]
kernels = [one for one in gc.get_objects() if type(one) is Kernel]
print(json.dumps({
    "exact": [np.asarray(values).tolist() for values in exact],
    "simulated": [[float(run.theta), float(run.theta_error)] for run in runs],
    "failures": sum(kernel.failure is not None for kernel in kernels),
}))
"""

# polyion finds that a name has gone, while Numba's own code keeps it.
MOVED = """
import numba.extending
moved = vars(numba.extending).pop("lower_builtin")
import polyion.compiled
numba.extending.lower_builtin = moved
"""


def test_plain_kernels_take_over_if_the_private_parts_cannot_be_imported(capsys):
    # Plain kernels have no cache. Optimising them would take far longer than these small jobs do.
    done = python("-c", MOVED + EVERY_KERNEL, NUMBA_OPT="0")
    assert done.stderr.count("plain ones take over") == 1
    plain = json.loads(done.stdout)
    assert plain["failures"] > 0

    exec(EVERY_KERNEL, scope := {})  # with the fast kernels that the other tests have compiled
    fast = json.loads(capsys.readouterr().out)
    assert all(one.failure is None for one in scope["kernels"] if "polyion" in one.__module__)
    assert plain["exact"] == fast["exact"]
    (theta, error), (other, other_error) = (np.transpose(run["simulated"]) for run in (fast, plain))
    assert (np.abs(theta - other) < 4 * np.hypot(error, other_error)).all()


@compiled.subroutine
def doubled(table, first):
    return as_lanes(table, first, 0) * 2.0


def add_doubled(table, out):
    for first in range(0, len(table), lane_count(table)):
        twice = doubled(table, first)
        for k in range(min(lane_count(table), len(table) - first)):
            out[first + k] += lane(twice, k)


@pytest.mark.parametrize("broken", ["generator of code", "option", "cache", None])
def test_plain_kernels_take_over_if_compiling_fails(monkeypatch, tmp_path, caplog, broken):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(compiled, "_notes_given", {"compiling"})
    if broken == "generator of code":
        monkeypatch.setattr(numba_private, "cgutils", None)
    elif broken == "option":
        monkeypatch.setattr(numba_private, "NO_ENTRY_FROM_C", {"withdrawn": True})
    elif broken == "cache":
        monkeypatch.delattr("numba.core.dispatcher.Dispatcher.stats")
    compiled._stand_in.cache_clear()
    kernel = compiled.compiled()(add_doubled)
    table, out = np.arange(11.0).reshape(-1, 1), np.zeros(11)
    kernel(table, out)
    kernel(table, out)
    assert out.tolist() == list(range(0, 44, 4))  # so each call ran once
    assert ["plain ones take over" in note for note in caplog.messages] == [True] * bool(broken)


@compiled.compiled()
def tripled(x):
    return 3 * x


def sum_of_triples(count):
    room = np.zeros((count, 1, 1, 1), np.int16)  # a type that nothing else has compiled
    return tripled(1) + tripled(2) + tripled(len(room))


def test_a_part_is_compiled_once_for_all_constants_and_never_to_machine_code(monkeypatch, tmp_path):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    kernel = compiled.compiled()(sum_of_triples)
    assert (kernel(4), kernel.failure) == (21, None)
    (part,) = compiled._stand_in(tripled, fast=True).overloads.values()
    assert part.library.get_pointer_to_function(part.fndesc.llvm_func_name) == 0
    assert gc.isenabled()

    # The user's own code may link what Numba has made for that kernel.
    own = numba.njit(lambda count: np.zeros((count, 1, 1, 1), np.int16))
    assert own(3).tolist() == [[[[0]]]] * 3
    with pytest.raises(ValueError, match="negative"):
        own(-1)


def test_a_wrong_argument_does_not_cost_the_fast_kernel(package):
    entry = imported().entry
    with pytest.raises(numba.TypingError):
        entry(None)
    assert entry(10) == 21
    assert entry.failure is None
