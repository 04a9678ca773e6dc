"""Matches and allowances that leave something out, and kinds of day."""

from itertools import pairwise

from tests.engine.contracts import tariff
from tests.support.billing import bill

TARIFF = """
name: Test
currency: EUR
timezone: Europe/Madrid
numbering: {country: ES, calling_code: 34, national_digits: 9}
national_roaming: home
taxes: {standard: []}
holidays: {dates: [2025-03-05, 2025-03-15]}
zones:
  towns: {north: {prefixes: 94}, centre: {prefixes: 91}}
schedules:
  week:
    windows: [{band: work, days: weekday, not_days: eve}, {band: rest, days: [weekend, weekend_holiday]}]
    otherwise: other
products:
  Line:
    allowances: [{quantity: 1 h, match: {service: voice}, covers: far}]
    rates:
      - {name: Far, match: {service: voice, not_same_zone: towns}, tags: far, price: 9, per: 1 min}
      - {name: Near, match: {service: voice}, price: 1, per: 1 min}
      - {name: Ours, match: {service: sms, not_peer: other_network}, price: 2}
      - {name: Theirs, match: {service: sms}, price: 3}
      - {name: Private, match: {service: data, apn: "*intranet*"}, price: 4}
      - {name: Public, match: {service: data}, price: 5}
      - {match: {service: video}, schedule: week, prices: {work: 6, rest: 7, other: 8}, per: 1 min}
  Newer: {minimums: [{amount: 3, counts: usage, ordered_after: 2025-01-10}]}
"""
LINE = "2025-01-01T00:00:00,A,34944000001,activate,Line,"


def amounts(header, *rows):
    usage = "\n".join([f"line,{header}", *(f"34944000001,{row}" for row in rows)])
    return [record["amount"] for record in bill(TARIFF, "2025-03", LINE, usage).records]


def test_an_allowance_covers_only_its_rates_at_home_or_in_national_roaming():
    assert amounts(
        "service,started_at,duration_s,peer,visited",
        "voice,2025-03-03T10:00:00,60,915550100,",
        "voice,2025-03-03T11:00:00,60,946000000,",
        "voice,2025-03-03T12:00:00,60,946000000,ES",
    ) == [0, 1, 1]


def test_an_unmarked_peer_is_not_known_to_be_on_another_network():
    rows = [f"sms,2025-03-03T1{n}:00:00,600111222,{mark}" for n, mark in enumerate(["own", "", "other"])]
    assert amounts("service,started_at,peer,peer_network", *rows) == [2, 2, 3]


def test_a_star_in_an_apn_is_any_text():
    rows = ["data,2025-03-03T10:00:00,1,Acme.Intranet.es", "data,2025-03-03T11:00:00,1,internet"]
    assert amounts("service,started_at,bytes,apn", *rows) == [4, 5]


def test_eves_can_be_left_out_and_a_holiday_can_stay_a_weekend():
    rows = [f"video,2025-03-{day}T10:00:00,60,600111222" for day in ("03", "04", "05", "15")]
    assert amounts("service,started_at,duration_s,peer", *rows) == [6, 8, 8, 7]


def test_a_minimum_spares_lines_from_before_its_date():
    orders = "2025-01-10T23:59:59,A,a,activate,Newer,\n2025-01-11T00:00:00,B,b,activate,Newer,"
    result = bill(TARIFF, "2025-03", orders)
    assert (result.net("A"), result.net("B")) == (0, 3)


def test_each_quarter_of_an_hour_can_have_its_own_rate():
    times = [f"{quarter // 4:02}:{quarter % 4 * 15:02}" for quarter in range(97)]
    rates = ", ".join(
        f"{{match: {{service: sms, hours: '{start}-{end}'}}, price: {price}}}"
        for price, (start, end) in enumerate(pairwise(times), 1)
    )
    usage = "line,service,started_at\n" + "".join(f"1,sms,2025-03-10T{start}\n" for start in times[:-1])
    march = bill(
        tariff(f"products: {{plan: {{rates: [{rates}]}}}}"), "2025-03", "2025-01-01,A,1,activate,plan,", usage
    )
    assert [record["amount"] for record in march.records] == list(range(1, 97))
