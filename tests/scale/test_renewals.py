"""The work of a bill does not grow with the renewals before its period."""

import cProfile
import pstats

from tests.support.billing import as_tariff, bill

TARIFF = """
name: Weekly
currency: EUR
timezone: UTC
numbering: {country: ES, calling_code: 34, national_digits: 9}
taxes: {standard: [{name: VAT, rate: 20%}]}
products:
  weekly:
    cycle: {days: 7, renews: always}
    fees: [{id: weekly/fee, every: cycle, price: 5}]
    allowances: [{id: weekly/data, name: Data, match: {service: data}, quantity: 100 B}]
    rates: [{id: weekly/bytes, match: {service: data}, per: 1 B, price: 0.01}]
  top-up:
    kind: top_up
    fees: [{id: top-up/fee, every: once, price: 1}]
    allowances: [{id: top-up/data, name: More, match: {service: data}, quantity: 50 B}]
"""
USAGE = "record_id,line,service,started_at,bytes\n1,600000001,data,2025-03-12T10:00:00,400"
TOP_UP = "{},A,600000001,add,top-up,"


def calls(tariff, activated, top_ups=()):
    """The calls of Python functions that billing March takes, by function. Every date is a Monday."""
    orders = [f"{activated},A,600000001,activate,weekly,", *map(TOP_UP.format, [*top_ups, "2025-03-10"])]
    for _ in range(2):  # The first round fills the caches of dates, which all lines share.
        with cProfile.Profile() as profile:
            march = bill(tariff, "2025-03", "\n".join(orders), USAGE)
    # Five cycles start in March. One top-up, and 250 bytes beyond both allowances.
    assert march.net() == 5 * 5 + 1 + 2.5
    return {
        (path.rpartition("/tasador/")[2], line, name): count
        for (path, line, name), (_, count, *_) in pstats.Stats(profile).stats.items()
        if any(f"/tasador/{package}/" in path for package in ("lines", "rating", "billing"))
    }


def test_ten_years_of_renewals_add_no_call():
    tariff = as_tariff(TARIFF)
    assert calls(tariff, "2015-01-05") == calls(tariff, "2025-01-06")


def test_spent_top_ups_add_no_work_on_grants():
    tariff = as_tariff(TARIFF)
    none, some = (
        sum(n for (path, *_), n in calls(tariff, "2024-01-01", days).items() if path == "lines/grants.py")
        for days in ([], ["2024-02-05", "2024-05-06", "2024-09-02"])
    )
    assert some == none > 0
