import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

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
