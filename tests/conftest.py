import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import fasttag
from fasttag._core import simd

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def corpora():
    """The folder of public corpora that `make corpora` fills."""
    folder = os.environ.get("FASTTAG_CORPORA")
    if not folder:
        pytest.skip("FASTTAG_CORPORA does not name the public corpora (`make corpora` downloads them)")
    return Path(folder)


@pytest.fixture(scope="session")
def examples():
    return Path(__file__).parent.parent / "examples"


@pytest.fixture(scope="session")
def pos_tagger(examples):
    return fasttag.train(examples / "pos-train.conllu")


@pytest.fixture(params=simd.available())
def instruction_set(request, monkeypatch):
    """Runs a test once for each instruction set that this processor has."""
    monkeypatch.setenv("FASTTAG_SIMD", request.param)
    return request.param
