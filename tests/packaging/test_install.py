"""Installs the package into an empty environment outside the checkout, and uses it there.

Each way of installing compiles the core, so only the wheel is tried unless FASTTAG_INSTALLS lists more:
wheel,sdist,git. The wheel is built from the sdist, by Clang and the lowest setuptools and Cython allowed.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import pytest

import fasttag

pytestmark = pytest.mark.full

ROOT = Path(__file__).parents[2]
EXTRAS = {"sklearn", "spacy", "nltk", "pyarrow", "pyspark", "pandas", "polars"}
NOT_SOURCE = ".*", "*.egg-info", "*.so", "__pycache__", "build", "dist", "corpora"


def run(*command, cwd, stdin=None, **variables):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"} | variables
    done = subprocess.run(
        command, cwd=cwd, input=stdin, env=environment, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


@pytest.fixture(scope="module")
def sdist(tmp_path_factory):
    """Made from a copy, where no earlier build's list of files can make up for a gap in MANIFEST.in."""
    pytest.importorskip("build.__main__")
    source = tmp_path_factory.mktemp("sdist") / "source"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(*NOT_SOURCE))
    run(sys.executable, "-m", "build", "--sdist", source, cwd=source.parent)
    return next(source.glob("dist/*.tar.gz"))


@pytest.fixture(scope="module")
def wheel(sdist, tmp_path_factory):
    if not shutil.which("clang"):
        pytest.skip("clang is not installed")
    folder = tmp_path_factory.mktemp("wheel")
    venv.create(folder / "tools", symlinks=True)
    pip = sys.executable, "-m", "pip", "--python", folder / "tools" / "bin" / "python"
    tools = re.search(r"(?m)^requires = (.*)", (ROOT / "pyproject.toml").read_text("utf-8"))[1]
    run(*pip, "install", *json.loads(tools.replace(">=", "==")), cwd=folder)
    run(*pip, "wheel", "--no-deps", "--no-cache-dir", "--no-build-isolation", sdist, cwd=folder, CC="clang")
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def git():
    return f"git+{ROOT.as_uri()}"


@pytest.fixture(scope="module", params=os.environ.get("FASTTAG_INSTALLS", "wheel").split(","))
def scripts(request, tmp_path_factory):
    """The folder of the programs of an environment that holds only fasttag and what it requires."""
    package, folder = request.getfixturevalue(request.param), tmp_path_factory.mktemp("environment")
    venv.create(folder, with_pip=True, symlinks=os.name != "nt")
    scripts = folder / ("Scripts" if os.name == "nt" else "bin")
    run(scripts / "python", "-m", "pip", "install", "--no-cache-dir", package, cwd=folder)
    return scripts


def test_the_wheel_holds_every_file_that_the_package_reads_and_nothing_else(wheel):
    names = {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name}
    compiled = {name for name in names if name.endswith((".so", ".pyd"))}
    for_building = ".pyx", ".pxd", ".pxi", ".c", ".h", ".so", ".pyd", ".pyc"
    files = [path for path in ROOT.glob("fasttag/**/*") if path.is_file() and path.suffix not in for_building]
    assert names - compiled == {path.relative_to(ROOT).as_posix() for path in files if path.name[0] != "."}
    assert len(compiled) == len(list(ROOT.glob("fasttag/_core/**/*.pyx"))) + 1  # and Cython's shared runtime
    assert {"fasttag/py.typed", "fasttag/models/en.model", "fasttag/features/presets/pos.txt"} <= names


@pytest.mark.parametrize("model", ["en", "en-ptb"])
def test_the_installed_command_tags_with_the_bundled_models(scripts, model, tmp_path):
    (sentence,) = fasttag.load(model).tag_text("The old can rusts.")
    tagged = run(scripts / "fasttag", "tag", "-m", model, cwd=tmp_path, stdin="The old can rusts.\n")
    assert tagged.split() == [f"{token.text}/{token.label}" for token in sentence]


@pytest.mark.parametrize(
    ("corpus", "algorithm"), [("pos-train.conllu", "perceptron"), ("entities.conll", "crf")]
)
def test_the_installed_command_trains_a_model_that_knows_its_corpus(scripts, corpus, algorithm, tmp_path):
    path = ROOT / "examples" / corpus
    run(scripts / "fasttag", "train", path, "--algorithm", algorithm, "-o", "model", cwd=tmp_path)
    scores = json.loads(run(scripts / "fasttag", "eval", path, "-m", "model", "--json", cwd=tmp_path))
    assert (
        scores["accuracy"] == fasttag.evaluate(fasttag.load(tmp_path / "model"), fasttag.read(path)).accuracy
    )
    assert scores["accuracy"] > 0.9


def test_an_adapter_without_its_extra_names_the_cure(scripts, tmp_path):
    for extra in "sklearn", "spacy", "nltk", "arrow", "spark":
        code = f"try: import fasttag.integrations.{extra}\nexcept ImportError as error: print(error)"
        assert f".[{extra}]" in run(scripts / "python", "-c", code, cwd=tmp_path)


def test_the_library_loads_no_extra_though_they_are_installed():
    pytest.importorskip("sklearn")
    code = "import sys, fasttag; from fasttag import *; load().tag_text('It rusts.'); print(*sys.modules)"
    assert not EXTRAS & set(run(sys.executable, "-c", code, cwd=ROOT).split())


def test_spacy_finds_the_component_by_its_entry_point(wheel, tmp_path):
    pytest.importorskip("spacy")
    zipfile.ZipFile(wheel).extractall(tmp_path)
    code = (
        "import spacy; nlp = spacy.blank('en'); nlp.add_pipe('fasttag'); print(nlp('The can rusts')[0].pos_)"
    )
    assert run(sys.executable, "-c", code, cwd=tmp_path) == "DET\n"
