"""Runs a stage's tasks on several cores: on two threads where DuckDB does the work, else in processes."""

from tasador.steps.close.workers.threads import Task, run_workers

__all__ = ["Task", "run_workers"]
