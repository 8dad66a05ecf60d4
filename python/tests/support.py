"""A small survey, and ways to run the program and other interpreters."""

import os
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np

import besselwave as bw

ROOT = Path(__file__).resolve().parents[2]
X, Z = np.meshgrid(20.0 * np.arange(41), 20.0 * np.arange(26), indexing="ij")
# Whole numbers, so that every type holds them exactly. No mirror or transpose maps it onto itself.
VP = np.round(1600 + 0.9 * Z + 0.1 * X + 150 * np.exp(-((X - 500) ** 2 + (Z - 250) ** 2) / 90**2))
MODEL = bw.Model(VP, dx=20, dz=20)
SOURCES = np.array([[110.0, 35.0], [420.0, 50.0], [690.0, 30.0]])
RECEIVERS = np.column_stack([np.linspace(25, 775, 7), np.linspace(70, 460, 7)])
SPREADS = [RECEIVERS[:2], RECEIVERS[1:], RECEIVERS[3:]]
# The package that is under test, wherever it is and whatever the working folder.
ENVIRONMENT = os.environ | {
    "PYTHONPATH": os.pathsep.join([str(Path(bw.__file__).parents[1]), str(Path(__file__).parent)])
}


def error(values, truth):
    return np.linalg.norm(values - truth) / np.linalg.norm(truth)


def python(*words, status=0, env=None):
    command = [sys.executable, *map(str, words)]
    done = subprocess.run(
        command, capture_output=True, text=True, env=ENVIRONMENT | (env or {}), timeout=600, check=False
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done


def script(text, *arguments, **keywords):
    """Runs code in a fresh interpreter, and returns what it prints."""
    Path("script.py").write_text(textwrap.dedent(text))
    return python("script.py", *arguments, **keywords).stdout.strip()


def program(line, **keywords):
    return python("-m", "besselwave", *line.split(), **keywords)


def write_survey():
    """The small survey as the command line's files."""
    MODEL.save("model.h5")
    for name, points in [("sources", SOURCES), ("receivers", RECEIVERS)]:
        np.savetxt(f"{name}.csv", points, delimiter=",", header="x,z", comments="")


def write_pipeline(survey="", tables=""):
    write_survey()
    Path("pipeline.toml").write_text(
        'output = "out"\n[model]\nfile = "model.h5"\n[nodes]\ntop = "free"\n'
        f'[survey]\nsources = "sources.csv"\nreceivers = "receivers.csv"\n{survey}\n{tables}\n'
    )
