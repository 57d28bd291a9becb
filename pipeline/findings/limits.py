"""What counts as a pause, and as a slow or a fast rhythm."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from math import inf
from typing import Any

from pipeline.support.errors import UsageError


@dataclass(frozen=True)
class Limits:
    """The `findings` settings. conf/config.yaml says what each means."""

    pause_s: float = 2.0
    bradycardia_bpm: float = 50.0
    tachycardia_bpm: float = 100.0
    sustained_s: float = 30.0

    @classmethod
    def of(cls, settings: Mapping[str, Any], clock_scale: float = 1.0) -> "Limits":
        """Read a run's settings, for a heart that is `clock_scale` times as fast as a human one."""
        given, values = settings.get("findings") or {}, {}
        for field in fields(cls):
            value = given.get(field.name, field.default)
            if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value < inf:
                raise UsageError(f"findings.{field.name} must be a number above 0, not {value!r}")
            is_rate = field.name.endswith("_bpm")
            values[field.name] = value * clock_scale if is_rate else value / clock_scale
        if values["bradycardia_bpm"] > values["tachycardia_bpm"]:
            raise UsageError("findings.bradycardia_bpm must not lie above findings.tachycardia_bpm")
        return cls(**values)
