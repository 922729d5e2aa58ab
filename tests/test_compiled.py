import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow

HEADER = "from orbitour.compiled import inline, kernel\n"
NO_ROOM = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096)); "


@pytest.fixture
def run(tmp_path):
    """The answer of `caller.run()` in a new process, and whether its code came from the disk."""

    def answer_and_hits(before=""):
        code = f"{before}from caller import run; print(run(), len(run.stats.cache_hits))"
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        output = subprocess.check_output([sys.executable, "-Bc", code], cwd=tmp_path, env=environment)
        return tuple(map(int, output.split()))

    return answer_and_hits


def write(folder, module, function, body, imports=""):
    decorator = "kernel" if function == "run" else "inline"
    source = f"{HEADER}{imports}\n@{decorator}\ndef {function}():\n    return {body}\n"
    (folder / f"{module}.py").write_text(source)


@pytest.mark.extended
def test_a_cache_that_names_a_class_since_renamed_is_passed_over(tmp_path):
    for name in ("Old", "New"):
        source = f"from collections import namedtuple\n{name} = namedtuple('{name}', 'x')\n"
        (tmp_path / "state.py").write_text(f"{HEADER}{source}@kernel\ndef run(state):\n    return state.x\n")
        code = f"import state; print(state.run(state.{name}(3)))"
        assert subprocess.check_output([sys.executable, "-Bc", code], cwd=tmp_path, text=True) == "3\n"


def test_a_changed_callee_makes_the_cached_caller_stale(tmp_path, run):
    write(tmp_path, "middle", "twice", "2 * base()", "from callee import base")
    write(tmp_path, "caller", "run", "twice()", "from middle import twice")
    answers = []
    for value in (1, 1, 4):
        write(tmp_path, "callee", "base", value)
        answers.append(run())
    assert answers == [(2, 0), (2, 1), (8, 0)]


@pytest.mark.extended
def test_a_damaged_file_is_compiled_again_and_replaced(tmp_path, run):
    write(tmp_path, "caller", "run", 7)
    run()
    (file,) = (tmp_path / "cache").rglob("*.nbc")
    whole = file.read_bytes()
    for damaged in (b"", whole[:-900] + bytes(400) + whole[-500:], whole[: len(whole) // 2]):
        file.write_bytes(damaged)
        assert run() == (7, 0)
    assert run() == (7, 1)


@pytest.mark.skipif(sys.platform == "win32", reason="It needs a limit on the size of files.")
@pytest.mark.extended
def test_a_full_disk_neither_fails_nor_leaves_the_old_formula_in_force(tmp_path, run):
    write(tmp_path, "caller", "run", 1)
    assert run() == (1, 0)
    write(tmp_path, "caller", "run", 2)
    assert [run(NO_ROOM), run()] == [(2, 0), (2, 0)]
