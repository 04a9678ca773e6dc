"""The base classes of all models, and how the storage format grows.

Stored objects are named by the digest of their bytes, so a new field must not change the bytes of an
object that does not use it. Declare it with `added`, in a stored model or in any model inside one:

    class Draft(Frozen):
        workings: tuple[StoredWorking, ...] = added((), in_format=3)

The field is left out while it has its default. `Stored.to_bytes` stamps an object with the highest
format among the fields that it wrote, so an older release reads what it can and refuses the rest.
A wholly new kind of object declares `format: int = 3` instead.
"""

from contextvars import ContextVar
from decimal import Decimal
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, PlainSerializer, field_validator

from tasador.errors import Refusal

FORMAT_VERSION = 3
"""The newest storage format that this release reads."""

Number = Annotated[Decimal, PlainSerializer(lambda value: f"{value:f}", when_used="json")]
"""A decimal that JSON holds as a string, never with an exponent."""

_formats_written: ContextVar[set[int] | None] = ContextVar("formats_written", default=None)


def added(default: object, *, in_format: int, **options: Any) -> Any:
    """A field that came with a later storage format. `options` are those of pydantic's `Field`."""

    def is_left_out(value: object) -> bool:
        if value == default:
            return True
        # Noting it while pydantic writes saves a second walk through the object.
        if (formats := _formats_written.get()) is not None:
            formats.add(in_format)
        return False

    return Field(default=default, exclude_if=is_left_out, **options)


class Frozen(BaseModel):
    """An immutable model that refuses unknown fields."""

    # Schemas are built on first use: most commands touch few models, and start-up time counts.
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class Stored(Frozen):
    """A model that is an object of the workspace by itself, stamped with the storage format."""

    format: int = 1

    @field_validator("format")
    @classmethod
    def _is_known(cls, version: int) -> int:
        if version > FORMAT_VERSION:
            raise Refusal(f"this workspace holds format {version}; upgrade Tasador to read it")
        return version

    def to_bytes(self) -> bytes:
        """Its JSON, stamped with the format that a reader needs."""
        formats = {self.format}
        token = _formats_written.set(formats)
        try:
            content = self.model_dump_json().encode()
        finally:
            _formats_written.reset(token)
        if max(formats) == self.format:
            return content
        # `format` is the first field.
        return content.replace(b'{"format":%d' % self.format, b'{"format":%d' % max(formats), 1)
