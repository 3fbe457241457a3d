"""Writes a table for each command as CSV, as a workbook and as Parquet."""

import duckdb  # type: ignore
import numpy as np
import pandas  # type: ignore
import polars  # type: ignore


def save(name: str, table: pandas.DataFrame, index: bool) -> None:
    table.to_csv(f"{name}.csv", index=index)
    table.to_excel(f"{name}.xlsx", index=index)
    table.to_parquet(f"{name}.parquet", index=index, row_group_size=7)
    if table.columns.nlevels == 1:
        flat = table.reset_index(drop=not index).rename(columns=str)
        frame = polars.from_pandas(flat)
        frame.write_parquet(f"{name}-polars.parquet")
        duckdb.from_arrow(frame.to_arrow()).write_parquet(
            f"{name}-duckdb.parquet")


def main() -> None:
    rng = np.random.default_rng(1)
    n = 24
    days = pandas.bdate_range("2024-01-01", periods=n, name="Date")
    area = rng.uniform(40, 200, n).round(1)
    save("homes", pandas.DataFrame({
        "sold": days,
        "city": pandas.Categorical(rng.choice(["Rome", "Köln", None], n)),
        "area": np.where(np.arange(n) % 9 == 4, np.nan, area),
        "garden": rng.random(n) < 0.5,
        "price": (area/50 + rng.normal(size=n)).round(2),
    }), index=False)

    pairs = rng.choice(8*6, 36, replace=False)
    ratings = pandas.DataFrame({"movieId": 100 + 3*(pairs % 6),
                                "rating": rng.integers(2, 11, 36) / 2,
                                "userId": 1 + pairs // 6})
    save("ratings", ratings, index=False)
    items = pandas.DataFrame({"item": ["101", 'a, "b"', "007"]})
    items.to_csv("catalogue.csv", index=False)
    items.to_excel("catalogue.xlsx", index=False)
    items.to_parquet("catalogue.parquet", index=False)
    save("pivot", ratings.pivot(index="userId", columns="movieId",
                                values="rating"), index=True)

    tickers = ["AAA", "BBB", "CCC"]
    closes = (100 + rng.normal(size=(n, 3)).cumsum(0)).round(2)
    volumes = rng.integers(1000, 9000, (n, 3))
    save("quotes", pandas.concat(
        {"Close": pandas.DataFrame(closes, days, tickers),
         "Volume": pandas.DataFrame(volumes, days, tickers)},
        axis=1, names=["Price", "Ticker"]), index=True)


if __name__ == "__main__":
    main()
