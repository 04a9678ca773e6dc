"""Loads the settings, accounts and tariffs for metering, without the file index or the ledger."""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from tasador.live.checkpoint import short_digest
from tasador.model.account import Account
from tasador.model.ledger.editions import EDITION
from tasador.model.ledger.manifest import TariffFiles
from tasador.model.settings import Settings
from tasador.steps.inputs import BrokenTariff, load_accounts, load_settings, snapshot_tariff, tariff_files
from tasador.steps.inputs.workspace import accounts_file
from tasador.storage.objects import Objects
from tasador.storage.store import Listed, Store
from tasador.tariff.tariff import Tariff


class Setup(NamedTuple):
    """The settings, accounts and tariffs that metering goes by."""

    settings: Settings
    accounts: Mapping[str, Account]
    tariffs: Mapping[str, Tariff]
    terms: Mapping[str, str]
    """For each account, a digest of all here that its lines depend on."""

    @property
    def digest(self) -> str:
        # The step is no part of the terms: a change of it has every item written, but voids no checkpoint.
        step = self.settings.live_quota_step
        return short_digest(sorted(self.terms.items()), *([step] if step else []))


class _Sources(NamedTuple):
    """What accounts and tariffs are read from."""

    accounts: tuple[str, bytes]
    tariffs: tuple[Listed, ...]


class _SourcesChanged(Exception):
    """A file was replaced while it was being read."""


def load_setup(store: Store) -> Setup:
    settings = load_settings(store)
    # The words void the checkpoints of an alert that counted within one period.
    alert = "" if settings.daily_spend_alert is None else f" {settings.daily_spend_alert} across periods"
    while True:
        with suppress(_SourcesChanged):
            return Setup(settings, *_read_accounts(store, _sources(store), EDITION, alert))


def _sources(store: Store) -> _Sources:
    return _Sources(accounts_file(store), tuple(store.list("tariffs/")))


# Kept by a warm function, because 100,000 accounts take longer to read than a shard takes to meter.
@lru_cache(maxsize=1)
def _read_accounts(
    store: Store, sources: _Sources, edition: int, alert: str
) -> tuple[dict[str, Account], dict[str, Tariff], dict[str, str]]:
    """The accounts, their tariffs and their terms."""
    accounts = load_accounts(store)
    loaded = {name: _tariff(store, name) for name in {account.tariff for account in accounts.values()}}
    members = defaultdict(list)
    for account in accounts.values():
        members[account.group].append(account.id)
    groups = {group: short_digest(sorted(ids)) for group, ids in members.items() if group}
    if _sources(store) != sources:
        raise _SourcesChanged
    return (
        accounts,
        {name: tariff for name, (_, tariff) in loaded.items() if tariff is not None},
        # With the edition, so that no checkpoint outlives the rules that it was worked out under.
        {
            a.id: f"{edition} {a.id} {a.tariff} {loaded[a.tariff][0]} {groups.get(a.group)}{alert}"
            for a in accounts.values()
        },
    )


def _tariff(store: Store, name: str) -> tuple[str, Tariff | None]:
    """A digest of the tariff's files, and the tariff if it loads."""
    is_folder_name = name[:1].isalnum() and "/" not in name and "\\" not in name
    return _read_tariff(store, name, tuple(store.list(f"tariffs/{name}/" if is_folder_name else "tariffs/")))


# By its listing, so that a warm function reads a tariff's files again only when one has changed.
@lru_cache(maxsize=16)
def _read_tariff(store: Store, name: str, listing: tuple[Listed, ...]) -> tuple[str, Tariff | None]:
    objects = Objects(store)
    digest = objects.hold(TariffFiles(files=tariff_files(store, objects, name)).to_bytes())
    try:
        return digest, snapshot_tariff(objects, name, digest)
    except BrokenTariff:
        return digest, None
