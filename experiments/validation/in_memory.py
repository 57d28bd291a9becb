"""Analysing a recording for its beats and episodes alone."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pipeline.analysis import Analysis
from pipeline.chain import Method
from pipeline.findings import recount
from pipeline.recording import Recording
from pipeline.stages import Floats
from pipeline.support.errors import RecordError


def counted_result(
    method: Method, recording: Recording, settings: Mapping[str, Any], times: Floats | None = None
) -> Analysis | None:
    """Return a result with its episodes and summary; None if the method refuses the recording."""
    try:
        analysis = method(recording, times)
    except RecordError:
        return None
    return recount(replace(analysis, settings={**settings, "measure": False}))
