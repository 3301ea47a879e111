"""The compile cache never serves old code."""

import importlib
import pkgutil
import shutil
from pathlib import Path

import numba
from numba.extending import is_jitted

import solver
from solver.core import compiling

CORE = Path(compiling.__file__).parent


def compiled_functions():
    names = [found.name for found in pkgutil.walk_packages(solver.__path__, "solver.")]
    modules = map(importlib.import_module, names)
    return {each for module in modules for each in vars(module).items() if is_jitted(each[1])}


def test_a_change_to_any_file_with_compiled_code_changes_the_key(tmp_path):
    files = {Path(function.py_func.__code__.co_filename) for _, function in compiled_functions()}
    copy = shutil.copytree(CORE, tmp_path / "core")
    keys = [compiling.source_digest(copy)]
    for file in files:
        with (copy / file.relative_to(CORE)).open("a") as source:
            source.write("# changed")
        keys.append(compiling.source_digest(copy))

    assert keys[0] == compiling.source_digest()
    assert len(set(keys)) == len(files) + 1 > 10


def test_all_machine_code_is_kept_under_the_key_and_other_users_of_numba_are_left_alone():
    folders = {function.stats.cache_path for _, function in compiled_functions()}

    assert folders == {str(compiling.cache_directory())}
    assert folders.pop().endswith(compiling.source_digest())
    assert not numba.config.CACHE_LOCATOR_CLASSES
