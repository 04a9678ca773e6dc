"""The columns of the Parquet files in a workspace. What is absent is NULL, never an empty string."""

SERVICES = ("voice", "video", "sms", "mms", "data")
USAGE_ENUMS = {"service": f"enum{tuple(sorted(SERVICES))}", "direction": "enum('in', 'out')"}
"""Cheaper than text to hold and to write. They sort as text does, and Parquet stores them as text."""

ACTIONS = ("activate", "set", "change", "renew", "add", "remove", "suspend", "resume", "deactivate")
# Orders of one instant apply by rank, then by row. `add` and `remove` share one, so an add-on can be swapped.
ACTION_RANKS = {action: ACTIONS.index("add" if action == "remove" else action) for action in ACTIONS}

USAGE_COLUMNS = {
    "line": "varchar",  # E.164 digits without a plus, or an id
    "slot": "smallint",
    "service": "varchar",
    "direction": "varchar",
    "started_at": "bigint",
    "record_id": "varchar",
    "copy": "integer",  # 1 with an id; without one, n for the n-th equal row of its file
    "peer": "varchar",  # "+" and digits when the country is known; else as dialled, without spaces
    "duration_s": "bigint",
    "bytes": "bigint",
    "chars": "integer",
    "session_id": "varchar",
    # Set when bytes and duration_s are a session's running totals: no update of it is earlier than this.
    "counted_since": "bigint",
    "peer_network": "varchar",
    "visited": "varchar",
    "visited_operator": "varchar",
    "cost": "bigint",  # ticks
    "interconnect": "bigint",  # ticks
    "apn": "varchar",
    "cell": "varchar",
    "imei": "varchar",
    "promotional": "boolean",
    "source": "varchar",  # the id of the file that brought it
    "source_row": "bigint",  # its line in that file, from 1
}

ORDER_COLUMNS = {
    "ordered_at": "bigint",
    "account": "varchar",
    "line": "varchar",  # NULL for an order on the account
    "slot": "smallint",
    "action": "varchar",
    "product": "varchar",
    "params": "varchar",  # key=value;key=value, trimmed, with lower-case keys in sorted order
    "copy": "integer",
    "source": "varchar",
    "source_row": "bigint",
}

LAST_LAYER = 127
"""The highest that the column `layer` holds."""

# One row per accepted record and layer of charges on it; layer 0 is there for every record.
RATED_COLUMNS = {
    "account": "varchar",  # NULL when no account had the line
    "line": "varchar",
    "record_id": "varchar",
    "service": "varchar",
    "direction": "varchar",
    "started_at": "bigint",
    "peer": "varchar",
    "visited": "varchar",
    "duration_s": "bigint",
    "bytes": "bigint",
    "layer": "tinyint",
    "outcome": "varchar",  # billed, prepaid, memo, uncovered or held
    "reason": "varchar",  # why it is held or uncovered
    "rule": "varchar",
    "version": "varchar",
    "unit": "varchar",  # of the next two: s, B or event
    "quantity": "bigint",  # after rounding to the rule's increments
    "included": "bigint",  # the part of it that allowances covered
    "amount": "bigint",  # ticks; NULL when the price depends on a total, as with tiers
    "source": "varchar",
    "source_row": "bigint",
}
