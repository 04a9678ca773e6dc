"""Settings for the whole suite. No test, and no process that one starts, can reach a real AWS account."""

import gc
import os

import pytest

for name in [name for name in os.environ if name.startswith("AWS_")]:
    del os.environ[name]

os.environ.update(
    AWS_ACCESS_KEY_ID="testing",
    AWS_SECRET_ACCESS_KEY="testing",
    AWS_DEFAULT_REGION="us-east-1",
    AWS_CONFIG_FILE=os.devnull,
    AWS_SHARED_CREDENTIALS_FILE=os.devnull,
    AWS_EC2_METADATA_DISABLED="true",
)

# Each pytest worker has a core of its own, and more threads only contend for it.
os.environ.setdefault("TASADOR_THREADS", "1")


@pytest.fixture(scope="session", autouse=True)
def report_cache(tmp_path_factory):
    """Reports use their cache in every test, and it is never the user's own."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("caches")))
        patch.setenv("TASADOR_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        patch.delenv("TASADOR_CACHE_MB", raising=False)
        yield


def pytest_make_parametrize_id(val, argname):
    """Archives hold the time at which they were made, and all workers must give a test the same name."""
    return argname if isinstance(val, bytes) else None


def pytest_collection_finish():
    """CDK and moto leave many objects, which every full collection would visit again."""
    gc.freeze()
