"""Surprise's SVD and SVD++, with their defaults."""

from typing import Any

import surprise  # type: ignore


def errors(train: list[Any], test: list[Any]) -> dict[str, float]:
    """Returns each one's mean absolute error. Rows are user, item, rating."""
    ratings = [rating for _, _, rating in train]
    reader = surprise.Reader(rating_scale=(min(ratings), max(ratings)))
    fitted = surprise.dataset.Dataset(reader).construct_trainset(
        [(*row, None) for row in train])
    models = {"SVD": surprise.SVD(random_state=0),
              "SVD++": surprise.SVDpp(random_state=0, cache_ratings=True)}
    return {name: surprise.accuracy.mae(model.fit(fitted).test(test), False)
            for name, model in models.items()}
