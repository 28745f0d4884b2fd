"""Whole downloads in one call: planning, workers, stored results and the command."""

from .output.save import write_results
from .output.store import read_results
from .run import BatchResult, run_batch

__all__ = ["BatchResult", "read_results", "run_batch", "write_results"]
