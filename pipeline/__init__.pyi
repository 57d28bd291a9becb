from .analysis import Analysis as Analysis
from .api import analyze as analyze
from .entry.building import build_method as build_method
from .errors import HolterError as HolterError
from .errors import RecordError as RecordError
from .errors import UsageError as UsageError
from .recording import Recording as Recording
from .store.result import load as load
