"""Records at the limits: huge, odd, repeated, or given as running totals."""

from decimal import Decimal

from tests.engine.contracts import tariff
from tests.support.billing import bill
from tests.support.workspace import Workspace, total

PLAIN = tariff("""
    schedules:
      day: {windows: [{band: night, hours: 00:00-06:00}], otherwise: day}
    products:
      plan:
        rates:
          - {id: calls, match: {service: voice}, schedule: day, prices: {night: 1, day: 2}, per: 1 h}
          - {id: data, match: {service: data}, price: 0.03, per: 1 MB, step: 1 KB}
""")
ONE_LINE = "2025-01-01,A,1,activate,plan,"


def test_the_longest_call_and_the_largest_session_are_exact():
    march = bill(
        PLAIN,
        "2025-03",
        ONE_LINE,
        f"""
        line,service,started_at,duration_s,bytes
        1,voice,2025-03-15T00:00,{31 * 86400},
        1,data,2025-03-15T00:00,,{2**50}
        1,data,2025-03-16T00:00,,{2**50 - 1}
        """,
    )
    # The clocks skip a night hour on the 30th, so the call runs on into a 32nd night for one hour.
    assert march.amount(rule="calls") == (31 * 6 - 1 + 1) * 1 + 31 * 18 * 2
    assert march.amount(rule="data") == 2 * 2**30 * Decimal("0.03")


def test_what_cannot_be_worked_out_is_held_and_the_rest_is_billed():
    extreme = tariff("""
        products:
          plan:
            rates:
              - {match: {service: data}, price: 1000, per: 1 B}
              - {match: {service: voice}, price: 0.1234567890123456789012345678, per: 7 s}
              - {match: {service: sms}, price: 1}
              - {match: {service: video}, price: 1, per: 1 min}
    """)
    march = bill(
        extreme,
        "2025-03",
        ONE_LINE,
        f"""
        line,service,started_at,duration_s,bytes
        1,data,2025-03-01,,{2**50}
        1,voice,2025-03-02,60,
        1,sms,2025-03-03,,
        1,mms,2025-03-04,,
        2,sms,2025-03-05,,
        """,
    )
    assert march.outcomes() == ["held", "held", "billed", "held", "held"]
    assert all(record["reason"] for record in march.records if record["outcome"] == "held")
    assert [(line.quantity, line.amount) for line in march.lines()] == [(1, 1)]


def test_a_total_beyond_64_bits_is_exact():
    dear = tariff("products: {plan: {rates: [{match: {service: data}, price: 1, per: 1 B}]}}")
    usage = "line,service,started_at,bytes\n1,data,2025-03-01,60000000001\n1,data,2025-03-02,60000000002"
    assert bill(dear, "2025-03", ONE_LINE, usage).amount() == 120_000_000_003


def test_schedules_of_two_and_three_bands_and_none_price_side_by_side():
    mixed = tariff("""
        schedules:
          two: {windows: [{band: night, hours: 00:00-06:00}], otherwise: day}
          three: {windows: [{band: a, hours: 22:00-23:00}, {band: c, hours: 00:00-01:00}], otherwise: b}
        products:
          plan:
            rates:
              - {match: {service: voice}, schedule: two, prices: {night: 1, day: 2}, per: 1 h}
              - match: {service: video}
                schedule: three
                prices: {a: 100, b: 10, c: 1}
                per: 1 h
                first: 3 h
              - {match: {service: sms}, price: 7}
    """)
    usage = """
        line,service,started_at,duration_s
        1,sms,2025-03-01T00:00,
        1,voice,2025-03-10T05:30,3600
        1,video,2025-03-31T22:30,1
        """
    # The last is rounded up into the next month: half an hour of a, an hour of b and of c, half of b.
    amounts = [record["amount"] for record in bill(mixed, "2025-03", ONE_LINE, usage).records]
    assert amounts == [7, Decimal("1.5"), 50 + 10 + 1 + 5]


def test_a_cap_of_nothing_and_a_negative_price_are_taken_as_written():
    odd = tariff("""
        products:
          plan:
            rates:
              - {id: capped, match: {service: mms}, price: 1, cap: 0, exact: true}
              - {id: rebate, match: {service: sms}, price: -0.016}
        rounding: {record_decimals: 2}
    """)
    march = bill(odd, "2025-03", ONE_LINE, "line,service,started_at\n1,mms,2025-03-02\n1,sms,2025-03-02")
    assert [march.amount(rule=rule) for rule in ("capped", "rebate")] == [0, Decimal("-0.02")]


def test_rows_without_ids_that_start_together_are_all_billed():
    usage = "line,service,started_at,bytes\n" + "".join(f"1,data,2025-03-02,{n * 2**20}\n" for n in (1, 1, 3))
    assert bill(PLAIN, "2025-03", ONE_LINE, usage).amount() == 5 * Decimal("0.03")


def test_records_that_differ_only_in_service_use_an_allowance_in_one_order():
    shared = tariff("""
        products:
          plan:
            allowances: [{match: {service: [sms, mms]}, quantity: 1 event}]
            rates: [{match: {service: sms}, price: 1}, {match: {service: mms}, price: 5}]
    """)
    orders = f"{ONE_LINE}\n2025-01-01,B,2,activate,plan,"
    rows = "".join(f"{row},2025-03-02\n" for row in ("1,sms", "1,mms", "2,mms", "2,sms"))
    march = bill(shared, "2025-03", orders, f"line,service,started_at\n{rows}")
    assert march.amount("A") == march.amount("B") == 1


def test_a_prepaid_balance_pays_in_order_of_time_and_nothing_is_invoiced():
    prepaid = tariff("""
        params: {amount: {type: amount}}
        products:
          card:
            prepaid: true
            rates: [{match: {service: sms}, price: 4}]
          recharge:
            kind: one_off
            fees:
              - {every: once, cost: {param: amount}, tax_included: true, billed: false, recharge_months: 1}
    """)
    days = ["02-11", "03-02", "03-03", "03-06", "03-07"]
    march = bill(
        prepaid,
        "2025-03",
        """
        2025-02-01,A,1,activate,card,
        2025-02-10,A,1,add,recharge,amount=12.10
        2025-03-05,A,1,add,recharge,amount=4.84
        2025-02-01,A,2,activate,card,
        2025-02-02,A,2,add,recharge,amount=121
        """,
        "line,service,started_at\n" + "".join(f"1,sms,2025-{day}\n" for day in days) + "2,sms,2025-03-20",
    )
    # 10 after tax pays for two messages, and 4 for one more. The other line's balance lapsed on 2 March.
    assert march.outcomes() == ["prepaid", "uncovered", "prepaid", "uncovered", "uncovered"]
    assert march.lines() == ()


def radius(status, at, seconds, megabytes):
    return f"""Mon Mar 31 00:00:00 2025
\tUser-Name = "1"
\tAcct-Status-Type = {status}
\tAcct-Session-Id = "s"
\tAcct-Session-Time = {seconds}
\tAcct-Input-Octets = {megabytes * 2**20}
\tEvent-Timestamp = {at}

"""


def test_running_totals_are_billed_as_increases_across_a_periods_end_in_any_order(tmp_path):
    april = 1743458400
    updates = [
        radius("Interim-Update", april - 600, 600, 100),
        radius("Interim-Update", april, 1200, 300),
        radius("Stop", april + 600, 1800, 700),
    ]
    workspace = Workspace(tmp_path, "Europe/Madrid", "plain")
    workspace.write("tariffs/plain/tariff.yaml", PLAIN)
    workspace.drop("orders", f"at,account,line,action,product,params\n{ONE_LINE}\n")
    workspace.drop("cdr", updates[2] + updates[0], "detail-1")
    workspace.drop("cdr", updates[1] + updates[2], "detail-2")
    for period, megabytes in (("2025-03", 100), ("2025-04", 600)):
        workspace.tasador("close", period)
        assert total(workspace.invoices(period)) == megabytes * Decimal("0.03")
