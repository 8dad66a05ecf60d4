"""The docstrings, the manual's page, the examples and the stubs say what is true."""

import doctest
import importlib
import importlib.util
import pkgutil
import re
from pathlib import Path

import numpy as np
import pytest
from support import ENVIRONMENT, ROOT, program, python, script

import besselwave as bw


def test_the_examples_in_docstrings_hold():
    names = [module.name for module in pkgutil.iter_modules(bw.__path__, "besselwave.")]
    modules = [importlib.import_module(name) for name in ["besselwave", *names] if name != "besselwave.torch"]
    results = [doctest.testmod(module, extraglobs={"np": np, "bw": bw}) for module in modules]
    assert sum(result.failed for result in results) == 0 and sum(result.attempted for result in results) > 20


def test_the_code_in_the_manual_runs():
    program("init .")
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL)
    runnable = [block for block in blocks if "torch" not in block]
    assert len(runnable) >= 3
    script("\n".join(runnable), env={"PYTHONWARNINGS": "error::UserWarning"})


def test_the_code_in_the_readme_runs():
    (block,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)
    Path("sample-data").symlink_to(ROOT / "sample-data")
    script(block + "assert data.shape == (3, 1, 241) and field.ndim == 3", env={"PYTHONWARNINGS": "error::UserWarning"})


@pytest.mark.parametrize("name", ["wavefield", "migration"])
def test_the_examples_run(name):
    done = python(ROOT / f"python/examples/{name}.py")
    assert "wrote" in done.stdout and not done.stderr


def test_the_stubs_match_the_package():
    pytest.importorskip("mypy")
    Path("allowed").write_text("" if importlib.util.find_spec("torch") else "besselwave.torch\n")
    words = ["besselwave", "--allowlist", "allowed", "--mypy-config-file", ROOT / "mypy.ini"]
    assert "Success" in python("-m", "mypy.stubtest", *words, env={"PYTHONPATH": ENVIRONMENT["PYTHONPATH"]}).stdout
    assert Path(bw.__file__).with_name("py.typed").exists()
