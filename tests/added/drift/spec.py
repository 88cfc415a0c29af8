from dataclasses import dataclass

from restoration.base.settings import Settings, option
from restoration.steps.spec import Spec, codec_option


@dataclass(frozen=True, kw_only=True)
class DriftSettings(Settings):
    pace: int = option(1, "integer", "Pace", "Pixels a frame.", low=0)
    codec: str = codec_option()


SPEC = Spec("drift", "Drift", "Rolls.", "A clip.", DriftSettings, long_running=True)
