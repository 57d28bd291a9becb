"""What the tests of the papers share."""

from importlib.util import find_spec

import pytest


@pytest.fixture
def papers_extra(unavailable):
    if not all(map(find_spec, ("emd", "hmmlearn", "statsmodels"))):
        unavailable("needs the papers extra")
