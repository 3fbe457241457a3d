"""Writes one small table as CSV, and as three programs write Parquet."""

import decimal

import duckdb  # type: ignore
import numpy as np
import pandas  # type: ignore
import polars  # type: ignore


def main() -> None:
    rng = np.random.default_rng(1)
    n = 12
    days = pandas.date_range("2024-01-01", periods=n, name="day")
    table = pandas.DataFrame({
        "at": days + pandas.to_timedelta(rng.integers(1, 9999, n), "s"),
        "size": np.where(np.arange(n) % 5 == 1, np.nan, rng.normal(size=n)),
        "half": (rng.integers(-9, 9, n) / 2).astype("float32"),
        "count": pandas.array([None, *rng.integers(-5, 5, n - 1)], "Int16"),
        "large": rng.integers(2**31, 2**32, n).astype("uint32"),
        "id": rng.integers(2**62, 2**63, n),
        "city": pandas.Categorical(rng.choice(["Rome", "Köln", None], n),
                                   ["Rome", "Köln", "unused"]),
        "member": rng.random(n) < 0.5,
        "price": [decimal.Decimal(int(c)).scaleb(-2)
                  for c in rng.integers(-99999, 99999, n)],
        "none": None,
        "y": rng.normal(size=n),
    }, index=days)
    table.to_csv("table.csv")
    table.to_parquet("pandas-snappy.parquet", row_group_size=5)
    table.to_parquet("pandas-gzip-v2.parquet", compression="gzip",
                     data_page_version="2.0", use_dictionary=False)
    table.to_parquet("pandas-brotli-int96.parquet", compression="brotli",
                     use_deprecated_int96_timestamps=True)
    frame = polars.from_pandas(table.reset_index())
    frame.write_parquet("polars-zstd.parquet")
    frame.write_parquet("polars-lz4.parquet", compression="lz4")
    duckdb.sql("copy (select * replace (day::date as day) from frame) "
               "to 'duckdb-v1.parquet'")
    duckdb.sql("copy (select * replace (large::int64 as large) from frame) "
               "to 'duckdb-v2.parquet' (parquet_version v2)")

    closes = pandas.DataFrame(
        [[10, 20, 7, 8], [11, 10, 9, 5]],
        days[:2].tz_localize("+09:00"),
        pandas.MultiIndex.from_product([["Close", "Volume"], ["A", "B"]]))
    closes.to_parquet("levels.pq")
    pandas.DataFrame({
        unit: pandas.period_range("1969-12-31", periods=2, freq=unit)
        for unit in "DMQY"}).to_parquet("periods.pq")
    duckdb.sql("copy (select interval '1 month 2 days 12 hours' as wait) "
               "to 'interval.pq' (format parquet)")
    nested = pandas.DataFrame({"tags": [[1], [2, 3]], "y": [1, 2]}, [7, 3])
    nested.to_parquet("nested.pq")


if __name__ == "__main__":
    main()
