"""Whole downloads in one call: planning, workers, stored results and the command."""

from .run import BatchResult, run_batch
from .store import read_results

__all__ = ["BatchResult", "read_results", "run_batch"]
