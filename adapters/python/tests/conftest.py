import os
from pathlib import Path

import pytest

os.environ["MPLBACKEND"] = "agg"


@pytest.fixture
def root():
    return Path(__file__).resolve().parents[3]


@pytest.fixture
def suites():
    if not os.environ.get("MINMARG_SUITES"):
        assert not os.environ.get("MINMARG_REQUIRE_INSTANCES"), "MINMARG_SUITES is not set"
        pytest.skip("MINMARG_SUITES does not name the folder of the suites")
    return Path(os.environ["MINMARG_SUITES"])
