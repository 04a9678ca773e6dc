"""One record with more charges than a stored layer number can tell apart."""

from decimal import Decimal

from tests.engine.contracts import tariff
from tests.ledger.books import FLAT, LINE_A, Books
from tests.support.billing import bill


def on_layers(count):
    added = "".join(f", {{match: {{service: sms}}, layer: extra-{n}, price: 1}}" for n in range(1, count))
    rates = f"{{match: {{service: mms}}, price: 5}}, {{match: {{service: sms}}, price: 1}}{added}"
    usage = "line,service,started_at\n1,sms,2025-03-01\n1,mms,2025-03-02"
    layered = tariff(f"products: {{plan: {{rates: [{rates}]}}}}")
    return bill(layered, "2025-03", "2025-01-01,A,1,activate,plan,", usage)


def test_the_most_layers_add_up():
    assert on_layers(128).amount() == 128 + 5


def test_a_record_on_more_layers_is_held_and_the_rest_is_billed():
    march = on_layers(129)
    assert march.outcomes() == ["held", "billed"]
    assert "129 layers" in march.records[0]["reason"]
    assert march.amount() == 5


def test_a_call_through_forty_priced_allowances_pays_and_explains_each(tmp_path):
    blocks = range(1, 41)
    rates = "".join(
        f"      - {{id: block-{n:02}, match: {{service: voice}}, price: {n}, per: 1 min}}\n" for n in blocks
    )
    allowances = "".join(
        f"      - {{match: {{service: voice}}, quantity: 1 min, priority: {n}, charge: block-{n:02}}}\n"
        for n in blocks
    )
    books = Books(tmp_path, f"{FLAT}{rates}    allowances:\n{allowances}")
    books.usage(f"long,{LINE_A},voice,2025-01-10T10:00:00,2400,+34911222333")
    books.close("2025-01")
    assert books.owed("A") == 10 + 40 * 41 // 2
    (record,) = books.report("explain", "2025-01", "--record", "long")["records"]
    for n, layer in zip(blocks, record["layers"][1:], strict=True):
        assert (layer["rule"], Decimal(layer["amount"])) == (f"block-{n:02}", n)
        assert layer["steps"][-1].endswith(f"= {n}")
