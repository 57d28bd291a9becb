from .analysis import Analysis as Analysis
from .api import analyze as analyze
from .entry.building import build_method as build_method
from .recording import Recording as Recording
from .store.result import load as load
from .support.errors import HolterError as HolterError
from .support.errors import RecordError as RecordError
from .support.errors import UsageError as UsageError
