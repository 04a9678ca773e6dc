"""The model that docs/sizing.md gives its figures from."""

import pytest

from bench.cost import Month


@pytest.mark.parametrize("concurrency", [64, 500])
def test_modelled_close_keeps_within_the_rates_of_s3_and_the_time_of_a_function(concurrency):
    for step in Month(close_concurrency=concurrency).close():
        reads, writes = step.rates()
        assert reads <= 5500 and writes <= 3500 and step.seconds / step.tasks < 450, step.name


def test_twelfth_month_pays_for_the_eleven_before_at_less_than_the_standard_price():
    month = Month()
    # 3 billion records of 191 bytes are 533.6 GB, at $0.023.
    assert month.storage(12, has_tiers=False) == pytest.approx(12 * 12.274, abs=0.05)
    # Twelve months of a gigabyte cost $0.067 as uploads, $0.122 as Parquet, and $0.084 as what is never read.
    tiers = 3e9 / 2**30 * (70 * 0.067 + 60 * 0.122 + (33 + 28) * 0.084)
    tiered_files = month.intake()[1].reads + 2048 + 100_000
    assert month.storage(12) == pytest.approx(tiers + 12_000 * 20e-6 + tiered_files * (10e-6 + 12 * 2.5e-6))


def test_an_account_has_a_file_of_itemised_usage_for_each_million_records():
    assert (Month().annexes, Month(accounts=10).annexes) == (100_000, 3000)


def test_a_step_brings_live_state_under_half_a_dollar_a_million_records():
    month = Month()
    exact, stepped = (month.metering(15, step).dollars / 3000 for step in ("", "10%"))
    # Each of 10 million lines is read in 285 meterings, at $0.125 a million reads.
    assert month.metering(15, "10%").table_reads == pytest.approx(356, rel=0.01)
    assert stepped < 0.50 < exact
