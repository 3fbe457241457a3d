"""The library as a guest: signals, threads, forks and memory."""

import gc
import signal
import sys
import threading
import time
import tracemalloc

import joblib
import numpy as np
import pytest
from scipy import sparse

from mopes import (LowRankImputer, QuantileRegressor, SVMClassifier, _abi,
                   _library, minimize, sets)

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX")


def long_jobs():
    """Each takes minutes, unless it is stopped."""
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(3000, 30, 30)), rng.integers(0, 20, 3000)
    table = X.reshape(3000, -1)
    cost = table[:150, :150]
    cut = sets.Polytope(sets.Box(-np.ones(900), 1), table, upper=1)
    return {
        "project": lambda: cut.project(100 * table[0]),
        "minimize, within one projection": lambda: minimize(
            lambda x: (np.abs(x).sum(), np.sign(x)), cut, 100 * table[0]),
        "fit": lambda: SVMClassifier(tol=1e-12).fit(X, y),
        "complete": lambda: LowRankImputer(1e4, tol=1e-12).fit(table),
        "minimize": lambda: minimize(
            lambda x: (np.abs(x - cost).sum(), np.sign(x - cost)),
            sets.NuclearBall(150, 150, 900), tol=1e-12, method="mopes")}


@pytest.mark.parametrize("job", [
    "fit", "complete", "minimize", "project",
    "minimize, within one projection"])
def test_ctrl_c_stops_a_solve(job, capfd):
    work = long_jobs()[job]
    # The timer's thread can run only if the solve has released the GIL.
    timer = threading.Timer(0.3, signal.raise_signal, [signal.SIGINT])
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt) as caught:
            timer.start()
            work()
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)
    # It was raised in a poll or in f, and so before the solve had ended.
    assert "_serve" in [frame.name for frame in caught.traceback]
    assert capfd.readouterr().err == ""


def test_the_gil_is_released_during_a_solve(rng):
    X, y = rng.normal(size=(3000, 30, 30)), rng.integers(0, 20, 3000)
    model, ticks = SVMClassifier(max_time=0.5), 0
    worker = threading.Thread(target=model.fit, args=(X, y))
    with pytest.warns(UserWarning):
        worker.start()
        while worker.is_alive():
            ticks += 1
            time.sleep(0.001)
    assert model.result_.status == "limit" and ticks > 30


def test_contiguous_input_is_neither_copied_nor_changed(rng, tmp_path):
    np.save(tmp_path / "X.npy", rng.normal(size=(2000, 20, 20)))
    stack = np.load(tmp_path / "X.npy", mmap_mode="r")  # a write would crash
    X = stack.reshape(2000, -1)
    for data in (X, stack, sparse.csr_array(X)):
        tracemalloc.start()
        SVMClassifier(radius=0.5, tol=0.1).fit(data, X[:, 0] > 0).predict(data)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < X.nbytes / 10


def test_a_model_is_freed_with_its_estimator(samples):
    estimator = QuantileRegressor(radius=1).fit(*samples)
    stale = _library.Model(_abi.Result(model=estimator._model.number()))
    _library.call("predict", {}, {"X": samples[0]}, model=stale)
    gc.disable()  # It must not wait for the collector of cycles.
    try:
        del estimator
        with pytest.raises(ValueError, match="needs a linear model"):
            _library.call("predict", {}, {"X": samples[0]}, model=stale)
    finally:
        gc.enable()


def test_threads_fit_and_share_a_model(samples):
    X, y = samples
    shared = QuantileRegressor(radius=1).fit(X, y)

    def work(radius):
        own = QuantileRegressor(radius=radius).fit(X, y)
        least = minimize(lambda x: (x.sum(), np.ones(3)),
                         sets.L1Ball(3, radius))
        return own.result_.fun, least.fun, shared.predict(X).sum()

    radii = np.linspace(0.5, 3, 16)
    together = joblib.Parallel(4, backend="threading")(
        map(joblib.delayed(work), radii))
    assert together == list(map(work, radii))


def test_a_fork_works_before_use_and_raises_after(script):
    shown = script("""
        import multiprocessing, warnings
        import numpy as np
        from mopes import QuantileRegressor

        warnings.simplefilter("ignore", DeprecationWarning)  # about fork
        X, y = np.arange(10.0)[:, None], 2 * np.arange(10.0)

        def work(model):
            try:
                model = model or QuantileRegressor(radius=5).fit(X, y)
                return round(model.predict([[21]])[0])
            except RuntimeError as error:
                return "spawn" in str(error)

        def in_a_fork(model):
            with multiprocessing.get_context("fork").Pool(1) as pool:
                print(pool.apply(work, [model]))

        in_a_fork(None)
        model = QuantileRegressor(radius=5).fit(X, y)
        in_a_fork(None)
        in_a_fork(model)
        print(work(model))
    """)
    assert shown.split() == ["42", "True", "True", "42"]


def test_the_interpreter_may_end_during_a_solve(script):
    script("""
        import threading
        import numpy as np
        from mopes import minimize, sets

        begun, cost = threading.Event(), np.random.normal(size=(50, 50))

        def f(x):
            begun.set()
            return np.abs(x - cost).sum(), np.sign(x - cost)

        threading.Thread(
            target=minimize, args=(f, sets.NuclearBall(50, 50, 200)),
            kwargs=dict(tol=1e-12, method="mopes"), daemon=True).start()
        begun.wait()
    """)
