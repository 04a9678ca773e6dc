"""A folder, a bucket and a prefix of a bucket keep the same promises."""

import boto3
import pytest
from botocore.awsrequest import AWSResponse
from moto import mock_aws
from moto.core.botocore_stubber import MockRawResponse

from tasador.errors import Refusal
from tasador.storage.backends import bucket as bucket_module
from tasador.storage.backends.aws import AwsError
from tasador.storage.store import open_store


@pytest.fixture
def s3():
    with mock_aws():
        client = boto3.client("s3")
        client.create_bucket(Bucket="books")
        client.put_bucket_versioning(Bucket="books", VersioningConfiguration={"Status": "Enabled"})
        yield client


@pytest.fixture(params=["folder", "s3://books", "s3://books/tenant/a/"])
def store(request, s3, tmp_path):
    return open_store(str(tmp_path / "ws") if request.param == "folder" else request.param)


@pytest.fixture
def bucket(s3, monkeypatch):
    monkeypatch.setattr("time.sleep", lambda seconds: None)
    return open_store("s3://books")


def refuse_puts(bucket, status, code, times):
    replies = iter([(AWSResponse("", status, {}, None), {"Error": {"Code": code}})] * times)
    bucket._s3.meta.events.register("before-call.s3.PutObject", lambda **_: next(replies, None))


def lose_the_reply_to_one_put(bucket):
    # botocore calls every listener, so moto still writes; the first answer is the one that counts.
    replies = iter([AWSResponse("", 500, {}, MockRawResponse("<Error><Code>InternalError</Code></Error>"))])
    bucket._s3.meta.events.register_first("before-send.s3.PutObject", lambda **_: next(replies, None))


def test_what_is_put_is_read_back_until_deleted(store):
    assert (store.get("a/b"), store.exists("a/b")) == (None, False)
    store.put("a/b", b"1")
    store.put("a/b", b"2")
    assert (store.get("a/b"), store.exists("a/b")) == (b"2", True)
    store.delete("a/b")
    store.delete("a/b")
    assert (store.get("a/b"), list(store.list("a/"))) == (None, [])


def test_a_range_of_an_object_is_read_as_far_as_the_object_goes(store):
    assert store.get_range("a/b", 0, 2) is None
    store.put("a/b", b"012345")
    assert [store.get_range("a/b", *part) for part in ((1, 3), (4, 9), (7, 9))] == [b"12", b"45", b""]


def test_only_the_first_create_wins_even_with_equal_content(store):
    assert [store.create("a", content) for content in (b"1", b"1", b"2")] == [True, False, False]
    assert store.get("a") == b"1"


def test_listing_is_in_key_order_and_keeps_odd_names(store):
    keys = ["in/Z.csv", "in/a b+c%20.csv", "in/año/1.csv"]
    for key in [*reversed(keys), "inbox/other"]:
        store.put(key, b"abc")
    assert [(found.key, found.size) for found in store.list("in/")] == [(key, 3) for key in keys]


def test_stamp_follows_the_content(store):
    store.put("in/a", b"1")
    [before] = store.list("in/")
    store.put("in/a", b"22")
    [after] = store.list("in/")
    assert before.stamp != after.stamp


def test_uploaded_file_is_gone_and_can_be_fetched(store, tmp_path):
    (local := tmp_path / "local").write_bytes(b"rows")
    store.upload("usage/a", local)
    assert not local.exists()
    assert store.fetch("usage/a", tmp_path).read_bytes() == b"rows"
    with pytest.raises(FileNotFoundError):
        store.fetch("usage/b", tmp_path)


def test_large_file_goes_up_through_the_transfer_manager(bucket, tmp_path, monkeypatch):
    monkeypatch.setattr(bucket_module, "_MULTIPART_FROM_BYTES", 2)
    (local := tmp_path / "local").write_bytes(b"rows")
    bucket.upload("a", local)
    assert (bucket.get("a"), local.exists()) == (b"rows", False)


def test_listing_crosses_pages_and_skips_console_folders(bucket, monkeypatch):
    monkeypatch.setenv("MOTO_S3_DEFAULT_MAX_KEYS", "2")
    for key in ("in/", "in/1", "in/2", "in/3", "in/4", "in/sub/"):
        bucket.put(key, b"")
    assert [found.key for found in bucket.list("in/")] == ["in/1", "in/2", "in/3", "in/4"]


def test_overwritten_version_can_be_fetched(bucket, s3, tmp_path):
    first = s3.put_object(Bucket="books", Key="Master.csv", Body=b"old")["VersionId"]
    bucket.put("Master.csv", b"new")
    old, new = bucket.fetch_version("Master.csv", first, tmp_path), bucket.fetch("Master.csv", tmp_path)
    assert (old.read_bytes(), new.read_bytes()) == (b"old", b"new")


def test_key_cannot_steer_the_fetched_path(bucket, tmp_path):
    bucket.put("in/../../x", b"1")
    assert bucket.fetch("in/../../x", tmp_path).parent == tmp_path


def test_create_whose_reply_was_lost_still_reports_that_it_won(bucket):
    lose_the_reply_to_one_put(bucket)
    assert bucket.create("a", b"1")


def test_create_tries_again_after_a_conflict(bucket):
    refuse_puts(bucket, 409, "ConditionalRequestConflict", times=3)
    assert bucket.create("a", b"1")
    assert bucket.get("a") == b"1"


def test_endless_conflicts_are_an_error_and_not_a_lost_race(bucket):
    refuse_puts(bucket, 409, "ConditionalRequestConflict", times=99)
    with pytest.raises(AwsError, match="conflicting"):
        bucket.create("a", b"1")


def test_aws_failure_is_explained_and_is_no_refusal(bucket):
    refuse_puts(bucket, 403, "AccessDenied", times=1)
    with pytest.raises(AwsError, match="s3://books/a: access denied") as caught:
        bucket.put("a", b"1")
    assert not isinstance(caught.value, Refusal)


def test_missing_bucket_is_not_taken_for_an_empty_one(s3):
    with pytest.raises(OSError, match="there is no such bucket"):
        open_store("s3://nowhere").get("settings.yaml")


@pytest.mark.parametrize("location", ["s3://", "s3:///a", "s3://Upper Case"])
def test_malformed_location_is_refused(location):
    with pytest.raises(Refusal, match="expected s3://name"):
        open_store(location)
