"""The TASADOR_ environment variables, as a validated model.

    >>> Environment.read({"TASADOR_MEMORY_MB": "4000"}).memory_mb
    4000

A variable that is empty counts as not set.
"""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from tasador.errors import Refusal

DEFAULT_MEMORY_MB = 1200
DEFAULT_CACHE_MB = 2000


class InvalidEnvironment(Refusal):
    """A TASADOR_ variable is missing or has a value that cannot be used."""


def variable_name(field: str) -> str:
    """The environment variable behind a field: `memory_mb` is TASADOR_MEMORY_MB."""
    return f"TASADOR_{field.upper()}"


class Environment(BaseModel):
    """How this process may use the machine. Each description says what the variable must hold."""

    model_config = ConfigDict(frozen=True, alias_generator=variable_name)

    memory_mb: int = Field(
        default=DEFAULT_MEMORY_MB, gt=0, description="a whole number of megabytes above 0, such as 2000"
    )
    """DuckDB's memory limit. What does not fit spills to disk."""
    threads: int | None = Field(
        default=None, gt=0, description="a whole number of threads above 0, such as 4"
    )
    """DuckDB's threads. None means every core."""
    file_mb: int | None = Field(
        default=None, gt=0, description="a whole number of megabytes above 0, such as 4000"
    )
    """The most that a file may hold once expanded, where time or disk allow less than the usual limits."""
    sql_trace: Path | None = Field(default=None, description="the path of a folder")
    """The folder in which each SQL statement is logged with its time, and each database is kept."""
    cache_dir: Path | None = Field(default=None, description="the path of a folder")
    """Where reports keep their results. None means `tasador` in the user's cache folder."""
    cache_mb: int = Field(
        default=DEFAULT_CACHE_MB, ge=0, description="a whole number of megabytes, or 0 for no cache"
    )
    """The most that the report cache holds."""

    @classmethod
    def read(cls, variables: Mapping[str, str] = os.environ) -> Self:
        """The variables as they are now. Raises `InvalidEnvironment`, with a message of one line."""
        expected = {variable_name(name): field.description for name, field in cls.model_fields.items()}
        given = {name: variables[name] for name in expected if variables.get(name)}
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            names = [str(problem["loc"][0]) for problem in error.errors()]
            problems = [
                f"{name} is {repr(given[name]) if name in given else 'not set'}: expected {expected[name]}"
                for name in names
            ]
            raise InvalidEnvironment("; ".join(problems)) from None


def environment() -> Environment:
    """This process's variables, read afresh at each call."""
    return Environment.read()
