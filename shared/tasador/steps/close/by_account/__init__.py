"""Brings together each account's records in a large period, which is rated in shards of lines."""
