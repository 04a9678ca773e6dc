"""A workspace in an S3 bucket, or under a prefix of one."""

import hashlib
import random
import re
import time
import uuid
from collections.abc import Iterator
from contextlib import AbstractContextManager
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, NamedTuple

import boto3
from botocore.exceptions import ClientError

from tasador.errors import Refusal
from tasador.storage.backends.aws import CLIENT_CONFIG, AwsError, error_code, explained
from tasador.storage.store import Listed, Store

if TYPE_CHECKING:
    from mypy_boto3_s3.type_defs import HeadObjectOutputTypeDef

_LOCATION = re.compile(r"s3://(?P<bucket>[a-z0-9][a-z0-9.-]{1,61}[a-z0-9])(?:/(?P<prefix>.*))?")
_MISSING = {"404", "NoSuchKey", "NoSuchVersion"}
_CONFLICT_ATTEMPTS = 8
_CONFLICT_PAUSE_S = 0.02
_CHUNK_BYTES = 2**20
_MULTIPART_FROM_BYTES = 64 * 2**20

# So that a document opens in the browser from the console or a presigned link.
_CONTENT_TYPES = {
    ".csv": "text/csv; charset=utf-8",
    ".html": "text/html; charset=utf-8",
    ".json": "application/json",
    ".pdf": "application/pdf",
    ".xml": "application/xml",
}


class Version(NamedTuple):
    """One content that a key has had. Its first fields are those of `Listed`."""

    key: str
    size: int
    stamp: str
    id: str
    stored_at: int


class BucketStore(Store):
    """A store in S3, at `s3://bucket` or `s3://bucket/prefix`."""

    def __init__(self, location: str) -> None:
        found = _LOCATION.fullmatch(location)
        if not found:
            raise Refusal(f"{location!r} is not a bucket: expected s3://name or s3://name/prefix")
        self.location = location.rstrip("/")
        self.bucket = found["bucket"]
        prefix = (found["prefix"] or "").strip("/")
        self._prefix = f"{prefix}/" if prefix else ""
        with explained(self.location):
            self._s3 = boto3.client("s3", config=CLIENT_CONFIG)

    def get(self, key: str) -> bytes | None:
        with self._about(key):
            try:
                return self._s3.get_object(Bucket=self.bucket, Key=self._prefix + key)["Body"].read()
            except ClientError as error:
                if error_code(error) in _MISSING:
                    return None
                raise

    def get_range(self, key: str, start: int, end: int) -> bytes | None:
        with self._about(key):
            try:
                wanted = f"bytes={start}-{end - 1}"
                found = self._s3.get_object(Bucket=self.bucket, Key=self._prefix + key, Range=wanted)
            except ClientError as error:
                if error_code(error) in _MISSING:
                    return None
                if error_code(error) == "InvalidRange":
                    return b""
                raise
            return found["Body"].read()

    def exists(self, key: str) -> bool:
        return self._head(key) is not None

    def put(self, key: str, content: bytes) -> None:
        with self._about(key):
            self._s3.put_object(
                Bucket=self.bucket, Key=self._prefix + key, Body=content, ContentType=_content_type(key)
            )

    def create(self, key: str, content: bytes) -> bool:
        # The SDK resends a PUT whose reply was lost, and S3 answers 412 to the second one.
        # The token tells our own object from a rival's, even when both have the same content.
        token = uuid.uuid4().hex
        for attempt in range(_CONFLICT_ATTEMPTS):
            if self._put_if_free(key, content, token):
                return True
            if found := self._head(key):
                return found["Metadata"].get("writer") == token
            time.sleep(random.uniform(0, _CONFLICT_PAUSE_S * 2**attempt))
        raise AwsError(f"{self.location}/{key}: other writes kept conflicting with this one; try again")

    def list(self, prefix: str) -> Iterator[Listed]:
        pages = self._s3.get_paginator("list_objects_v2")
        with self._about(prefix):
            for page in pages.paginate(Bucket=self.bucket, Prefix=self._prefix + prefix):
                for found in page.get("Contents", ()):
                    # The console makes an empty object for each "folder".
                    if not found["Key"].endswith("/"):
                        key = found["Key"].removeprefix(self._prefix)
                        yield Listed(key, found["Size"], found["ETag"].strip('"'))

    def versions(self, prefix: str) -> Iterator[Version]:
        """All that was ever stored under a prefix and is still kept, though overwritten or deleted since."""
        pages = self._s3.get_paginator("list_object_versions")
        with self._about(prefix):
            for page in pages.paginate(Bucket=self.bucket, Prefix=self._prefix + prefix):
                for found in page.get("Versions", ()):
                    if not found["Key"].endswith("/"):
                        key, stamp = found["Key"].removeprefix(self._prefix), found["ETag"].strip('"')
                        stored_at = int(found["LastModified"].timestamp())
                        yield Version(key, found["Size"], stamp, found["VersionId"], stored_at)

    def delete(self, key: str) -> None:
        with self._about(key):
            self._s3.delete_object(Bucket=self.bucket, Key=self._prefix + key)

    def fetch(self, key: str, scratch: Path) -> Path:
        return self.fetch_version(key, None, scratch)

    def fetch_version(self, key: str, version: str | None, scratch: Path) -> Path:
        """Download one version of an object, which may have been overwritten since."""
        # A key is no safe path: anyone who may upload chooses it.
        path = scratch / hashlib.sha256(f"{key}\n{version}".encode()).hexdigest()[:32]
        with self._about(key):
            try:
                if version:
                    found = self._s3.get_object(Bucket=self.bucket, Key=self._prefix + key, VersionId=version)
                else:
                    found = self._s3.get_object(Bucket=self.bucket, Key=self._prefix + key)
            except ClientError as error:
                if error_code(error) in _MISSING:
                    raise FileNotFoundError(f"{self.location}/{key}") from error
                raise
            scratch.mkdir(parents=True, exist_ok=True)
            with path.open("wb") as file:
                file.writelines(found["Body"].iter_chunks(_CHUNK_BYTES))
        return path

    def upload(self, key: str, path: Path) -> None:
        if path.stat().st_size < _MULTIPART_FROM_BYTES:
            self.put(key, path.read_bytes())
        else:
            with self._about(key):
                self._s3.upload_file(
                    str(path), self.bucket, self._prefix + key, {"ContentType": _content_type(key)}
                )
        path.unlink()

    def _put_if_free(self, key: str, content: bytes, token: str) -> bool:
        """Write unless the key is taken (412) or another write to it is under way (409); say if it did."""
        with self._about(key):
            try:
                self._s3.put_object(
                    Bucket=self.bucket,
                    Key=self._prefix + key,
                    Body=content,
                    ContentType=_content_type(key),
                    IfNoneMatch="*",
                    Metadata={"writer": token},
                )
            except ClientError as error:
                if error_code(error) in ("PreconditionFailed", "ConditionalRequestConflict"):
                    return False
                raise
        return True

    def _head(self, key: str) -> "HeadObjectOutputTypeDef | None":
        with self._about(key):
            try:
                return self._s3.head_object(Bucket=self.bucket, Key=self._prefix + key)
            except ClientError as error:
                if error_code(error) in _MISSING:
                    return None
                raise

    def _about(self, key: str) -> AbstractContextManager[None]:
        return explained(f"{self.location}/{key}")


def _content_type(key: str) -> str:
    return _CONTENT_TYPES.get(PurePosixPath(key).suffix, "application/octet-stream")
