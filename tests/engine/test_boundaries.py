"""What spans a period's end, a change of plan or a version is billed once."""

from decimal import Decimal

from tests.engine.contracts import amounts, tariff
from tests.support.billing import bill, bills

CYCLES = tariff("""
    products:
      flat:
        rates: [{name: SMS, match: {service: sms}, price: 1}]
      weekly:
        cycle: {days: 7}
        fees: [{every: cycle, price: 100}]
      bulk:
        cycle: {days: 30}
        rates: [{name: SMS, match: {service: sms}, price: 1, total: cycle}]
      monthly:
        cycle: {days: 30}
      deferred:
        kind: addon
        rates: [{name: SMS, match: {service: sms}, price: 1, total: cycle}]
      bundle:
        kind: addon
        fees: [{every: cycle, price: 10}]
        allowances: [{match: {service: sms}, quantity: 1 event}]
      pool:
        kind: one_off
        level: account
        allowances: [{match: {service: sms}, quantity: 2 events, months: 6}]
      shared:
        kind: addon
        level: account
        allowances: [{match: {service: sms}, quantity: 3 events}]
""")


def test_a_cycle_total_is_billed_once_however_the_cycle_ends():
    march, april = bills(
        CYCLES,
        ["2025-03", "2025-04"],
        """
        2025-03-20,changed,1,activate,bulk,
        2025-04-01,changed,1,change,flat,
        2025-03-20,left,2,activate,bulk,
        2025-04-01,left,2,deactivate,,
        2025-03-20,added,3,activate,monthly,
        2025-03-21,added,3,add,deferred,
        2025-03-02,ended,4,activate,bulk,
        2025-04-01,ended,4,change,flat,
        """,
        "line,service,started_at\n" + "".join(f"{line},sms,2025-03-25T10:00\n" for line in "1234"),
    )
    assert amounts(march, "changed", "left", "added", "ended") == [0, 0, 0, 1]
    assert amounts(april, "changed", "left", "added", "ended") == [1, 1, 1, 0]


def test_a_cycle_total_leaves_out_what_the_pool_of_the_month_before_covered():
    orders = """
        2025-03-20,stays,1,activate,bulk,
        2025-03-01,stays,2,activate,flat,
        2025-03-01,stays,,add,shared,
        2025-03-20,ends,3,activate,bulk,
        2025-03-01,ends,,add,shared,
        2025-03-30,ends,,remove,shared,
        """
    sent = [("2", "03-05"), *[("1", "03-25")] * 4, *[("1", "04-05")] * 4, *[("3", "03-25")] * 4]
    usage = "".join(f"{line},sms,2025-{day}T10:{n:02}\n" for n, (line, day) in enumerate(sent))
    march, april = bills(CYCLES, ["2025-03", "2025-04"], orders, "line,service,started_at\n" + usage)
    assert amounts(march, "stays", "ends") == [0, 0]
    # Line 1 finds two free messages left in March, and three in April. Line 3 finds three in March.
    assert amounts(april, "stays", "ends") == [2 + 1, 1]


def test_a_change_at_the_instant_of_a_renewal_pays_for_one_cycle():
    march = bill(
        CYCLES,
        "2025-03",
        """
        2025-03-20,same,1,activate,weekly,
        2025-03-27,same,1,change,weekly,
        2025-03-20,other,2,activate,weekly,
        2025-03-20,other,2,add,bundle,
        2025-03-27,other,2,change,monthly,
        """,
    )
    assert amounts(march, "same", "other") == [2 * 100, 100 + 2 * 10]


def test_an_add_on_comes_round_every_period_while_its_line_has_no_cycle():
    april = bill(
        CYCLES,
        "2025-04",
        """
        2025-03-01,never,1,activate,flat,
        2025-03-01,never,1,add,bundle,
        2025-03-01,once,2,activate,weekly,
        2025-03-01,once,2,add,bundle,
        2025-03-03,once,2,change,flat,
        """,
        "line,service,started_at\n" + "1,sms,2025-04-05T10:00\n2,sms,2025-04-05T10:00\n" * 3,
    )
    assert amounts(april, "never", "once") == [10 + (3 - 1), 10 + (3 - 1)]


def test_a_pool_remembers_what_a_line_that_has_left_took():
    april = bill(
        CYCLES,
        "2025-04",
        """
        2025-03-01,A,1,activate,flat,
        2025-03-01,A,2,activate,flat,
        2025-03-01,A,,add,pool,
        2025-03-20,A,1,deactivate,,
        """,
        "line,service,started_at\n1,sms,2025-03-05T10:00\n" + "2,sms,2025-04-05T10:00\n" * 3,
    )
    assert april.amount() == 3 - (2 - 1)


def test_a_session_draws_the_same_when_a_later_period_looks_back():
    sessions = tariff("""
        products:
          pack:
            cycle: {days: 20}
            allowances: [{match: {service: data}, quantity: 1 MB}]
            rates: [{match: {service: data}, price: 1, per: 1 MB, step: 1 MB, round_by: session}]
    """)
    # The second record fits in the megabyte that the first cycle gave, so the second cycle's is whole.
    april = bill(
        sessions,
        "2025-04",
        "2025-03-01,A,1,activate,pack,",
        """
        line,service,started_at,bytes,session_id
        1,data,2025-03-20T23:00,10,a
        1,data,2025-03-21T01:00,10,a
        1,data,2025-04-02T10:00,10,b
        """,
    )
    assert [record["included"] for record in april.records] == [2**20]


def test_a_version_within_the_period_does_not_bill_a_whole_fee_again():
    versioned = tariff("""
        products:
          line: {fees: [{id: line, every: period, price: 31}]}
          box: {kind: addon, repeatable: true, fees: [{id: box, every: period, price: 5, prorate: none}]}
          gift: {kind: addon, fees: [{id: gift, every: period, price: 7, per: account, billed: false}]}
        versions:
          - {valid_from: 2025-03-11, rules: {line: {price: 62}, box: {price: 6}}}
    """)
    march = bill(
        versioned,
        "2025-03",
        """
        2025-02-01,A,1,activate,line,
        2025-02-01,A,1,add,box,
        2025-02-02,A,1,add,box,
        2025-02-02,A,1,add,gift,
        2025-03-11,A,1,deactivate,,
        2025-02-01,B,2,activate,line,
        2025-02-01,B,2,add,box,
        """,
    )
    assert march.amount("B", "box") == 5
    assert [march.amount(rule=rule) for rule in ("line", "box", "gift")] == [10 * 1 + 1 * 2, 2 * 5, 0]


def test_a_discount_per_line_sees_the_lines_usage_while_it_is_held():
    discounts = tariff("""
        products:
          flat:
            rates: [{match: {service: [sms, mms]}, price: 1}]
          promotion:
            kind: addon
            discounts: [{id: added, base: sms, per: line, percent: 50%}]
    """)
    orders = "2025-03-01,A,1,activate,flat,\n2025-03-01,A,2,activate,flat,\n2025-03-20,A,1,add,promotion,"
    usage = "line,service,started_at\n1,sms,2025-03-05\n1,sms,2025-03-25\n2,sms,2025-03-05\n2,mms,2025-03-05"
    assert bill(discounts, "2025-03", orders, usage).amount(rule="added") == Decimal("-0.50")
    for_all = discounts + "discounts: [{id: all, name: All, base: mms, per: line, amount: 0.25}]"
    assert bill(for_all, "2025-03", orders, usage).amount(rule="all") == Decimal("-0.25")


def test_affiliates_reach_the_same_step_whatever_their_names():
    group = tariff("""
        products:
          flat: {fees: [{every: period, price: 50}]}
        discounts:
          - {name: Group, base: fee, measure: {across: group}, steps: [{from: 100, percent: 10%}]}
    """)
    orders = "2025-03-01,A,1,activate,flat,\n2025-03-01,B,2,activate,flat,"
    assert amounts(bill(group, "2025-03", orders, groups={"A": "g", "B": "g"}), "A", "B") == [45, 45]
