from datetime import date
from decimal import Decimal

import pytest

from tasador.tariff.tariff import TariffError
from tests.support.billing import as_tariff

TARIFF = """
name: Test
currency: EUR
timezone: Europe/Madrid
numbering: {country: ES, calling_code: 34, national_digits: 9}
taxes: {standard: []}
decks: {carrier: deck.csv}
products:
  basic:
    rates: [{each: prices.csv, id: $service, match: {service: $service}, price: $price}]
"""


def load(deck="34,1,\n", prices="service,price\nsms,1\n"):
    return as_tariff(
        {"tariff.yaml": TARIFF, "deck.csv": "prefix,price,effective\n" + deck, "prices.csv": prices}
    )


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("2025-02-01 00:00:00", "20250320"),
        ("01/02/2025", "20/03/2025"),
        ("2/1/2025 0:00", "3/20/2025"),
        ("01.02.2025", "2025/03/20"),
        ("1 Feb 2025", "20-marzo-2025"),
        ("45689", "45736"),
    ],
)
def test_a_decks_dates_are_read_as_spreadsheets_save_them(first, second):
    rows = load(f"34,1,{first}\n44,1,{second}\n").decks["deck.csv"]
    assert [row.effective for row in rows] == [date(2025, 2, 1), date(2025, 3, 20)]


def test_a_large_price_may_have_an_exponent_if_it_shows_its_fraction():
    assert load(prices="service,price\nsms,1.25075E+03\n").versions[0].rates["sms"].price == Decimal(
        "1250.75"
    )


@pytest.mark.parametrize("rounded", ["1.25E+03", "1.251E+03", "1.25000E+03"])
def test_a_large_price_that_may_have_lost_digits_is_refused(rounded):
    with pytest.raises(TariffError, match=r"prices\.csv:2: price: expected an amount"):
        load(prices=f"service,price\nsms,{rounded}\n")


def test_small_prices_may_have_an_exponent():
    tariff = load("1876.0,5E-05,\n", "service;price\nsms;2,5E-04\nmms;0,5\n")
    assert tariff.decks["deck.csv"][0][:3] == ("+1876", None, Decimal("0.00005"))
    assert tariff.versions[0].rates["sms"].price == Decimal("0.00025")


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"deck": "34,1,01/02/2025\n"}, "deck.csv:2: '01/02/2025' may have its day or its month first"),
        ({"deck": "34,1,20/02/2025\n44,1,02/20/2025\n"}, "deck.csv:2: .* may have its day or its month"),
        ({"deck": "34,1,2025-02-01 12:00\n"}, "deck.csv:2: expected a date"),
        ({"deck": "4.42E+11,1,\n"}, "deck.csv:2: expected an international prefix"),
        ({"deck": "34,1,\n34,2,\n"}, "deck.csv:3: .34 has two different rows"),
        ({"deck": ""}, "deck.csv:1: the deck has no rows"),
        ({"prices": "service,price\nsms,1\nmms,\n"}, "prices.csv:3: .*no price"),
    ],
)
def test_a_faulty_cell_is_refused_with_its_row(files, cause):
    with pytest.raises(TariffError, match=cause):
        load(**files)
