"""minimize and the sets, against closed forms and SciPy."""

import pickle
import threading
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import linear_sum_assignment, linprog

from mopes import maximize, minimize, sets

BEST = 4 - np.sqrt(2)  # of f on the unit disc


def f(x):
    return np.abs(x - [3, -1]).sum(), np.sign(x - [3, -1])


def project(x):
    return x / max(1, np.linalg.norm(x))


def minimize_linear(d):
    return -d / (np.linalg.norm(d) or 1)


def proves(result, optimum):
    assert result.status == "optimal"
    assert result.lower_bound - 1e-9 <= optimum <= result.upper_bound + 1e-9
    assert result.fun == pytest.approx(optimum, rel=1e-4)


C = np.array([[3.0, -1, 2], [-4, 1, 0.5], [1, -2, 6]])
ROW = np.array([1.0, -3, 2])


@pytest.mark.parametrize("region, cost, optimum", [
    (sets.L1Ball(3, 2), ROW, -6),
    (sets.L2Ball(3, 2), ROW, -2 * np.sqrt(14)),
    (sets.GroupL1Ball(["a", "b", "b"], 2), ROW, -2 * np.sqrt(13)),
    (sets.Simplex(3, 2), ROW, -6),
    (sets.CappedSimplex(3, 1, 0.6), ROW, -1.4),
    (sets.Box(-1, [1, 2, 3]), ROW, -9),
    (sets.ConvexHull(C), ROW, -6),
    (sets.NuclearBall(2, 3, 2), C[:2], -2 * np.linalg.norm(C[:2], 2)),
    (sets.Spectrahedron(3, 2), C, np.linalg.eigvalsh(C + C.T)[0]),
    (sets.Birkhoff(3), C, C[linear_sum_assignment(C)].sum()),
    (sets.Polytope(sets.Simplex(3), [0, 1, 0], upper=0.5), ROW, -1),
    (sets.Polytope(sets.Simplex(3), sparse.eye_array(3), 0.25), ROW, -0.75),
    (sets.Product(sets.Box(0, 1), sets.L1Ball(2)), ROW, -3)], ids=repr)
def test_a_linear_function_on_each_set(region, cost, optimum):
    region = pickle.loads(pickle.dumps(region))
    result = minimize(lambda x: ((cost * x).sum(), cost), region)
    proves(result, optimum)
    assert result.x.shape == region.shape == cost.shape
    assert (cost * region.minimize_linear(cost)).sum() == pytest.approx(
        optimum, rel=1e-6)
    if hasattr(region, "project"):
        assert_allclose(region.project(result.x), result.x, atol=1e-8)


@pytest.mark.parametrize("method", ["auto", "mopes", "moles"])
def test_each_method(method):
    result = minimize(f, sets.L2Ball(2, 1), method=method, tol=1e-2)
    assert result.success and result.lower_bound <= BEST <= result.fun + 1e-12
    assert result.method == method.replace("auto", "multiplier")


@pytest.mark.parametrize("oracles", [
    dict(project=project, diameter=2), dict(minimize_linear=minimize_linear),
    dict(project=project, minimize_linear=minimize_linear),
    dict(minimize_linear=lambda d: (minimize_linear(d), -np.linalg.norm(d))),
    dict(project=sets.L2Ball(2).project, diameter=lambda: 2)])
def test_a_set_of_ones_own(oracles):
    proves(minimize(f, SimpleNamespace(dim=2, **oracles)), BEST)
    proves(minimize(f, SimpleNamespace(**oracles), x0=[5, 5]), BEST)


def test_a_loose_bound_of_ones_own_is_believed():
    loose = SimpleNamespace(dim=2, minimize_linear=lambda d: (
        minimize_linear(d), -1.5 * np.linalg.norm(d)))
    result = minimize(f, loose, max_iter=50)
    assert result.status == "limit" and result.lower_bound < BEST - 0.5


def test_own_sets_as_parts_and_subclasses():
    class Half(sets.Box):
        def project(self, x):
            return np.clip(x, -0.5, 0.5)

        def minimize_linear(self, d):
            return np.where(d > 0, -0.5, 0.5)

    proves(minimize(f, sets.Product(sets.Box(0, 1), Half(-1, 1))), 2.5)


def test_a_large_set_calls_back_on_the_callers_thread():
    dim, threads = 200_000, set()

    def linear(x):
        threads.add(threading.get_ident())
        return 2 + x[0], np.eye(1, dim)[0]

    proves(minimize(linear, sets.L1Ball(dim), callback=id), 1)
    assert threads == {threading.get_ident()}
    with pytest.raises(ZeroDivisionError):
        minimize(lambda x: 1 / 0, sets.L1Ball(dim))


def test_a_box_between_two_numbers_takes_any_shape():
    proves(minimize(f, sets.Box(-2, 2), x0=[0, 0]), 1)
    proves(minimize(f, sets.L2Ball(2), domain=sets.Box(-1, 1)), BEST)
    assert_allclose(sets.Box(0, 1).project(C), C.clip(0, 1))
    with pytest.raises(ValueError, match="x0 has the shape"):
        minimize(f, sets.Box([-2], [2]), x0=[0, 0])


def test_statuses_without_a_proof():
    free = minimize(lambda x: (1 + f(x)[0], f(x)[1]), sets.Space(2))
    assert free.success or (free.status == "uncertified" and free.radius > 0)
    assert_allclose(free.x, [3, -1], atol=1e-3)
    falling = minimize(lambda x: (-x[0], [-1, 0]), sets.Orthant(2))
    assert (falling.status, falling.lower_bound) == ("unbounded", -np.inf)
    empty = minimize(f, sets.Polytope(sets.L2Ball(2), [1, 0], lower=2))
    assert (empty.status, empty.x, empty.fun) == ("infeasible", None, np.inf)


def test_f_is_not_called_outside_its_domain():
    def entropy(x):
        assert x.min() >= 0.01 - 1e-12
        return x @ np.log(x), 1 + np.log(x)

    box = sets.Box([0.01, 0.01], [np.inf, 1])
    region = sets.Polytope(sets.Box([0.01, 0.01], 1), [1, 1], 1, 1)
    proves(minimize(entropy, region, [0.9, 0.1], domain=box), -np.log(2))


def test_scale_says_what_is_near_zero():
    def tiny(x):
        return 1e-6 * f(x)[0], 1e-6 * f(x)[1]

    proves(minimize(tiny, sets.L2Ball(2)), 1e-6 * BEST)
    coarse = minimize(tiny, sets.L2Ball(2), scale=1)
    assert coarse.success and coarse.steps == 0


def test_a_lagrangian_dual_gives_the_primal_solution(rng):
    c, A = -rng.random(8), rng.random((2, 8))

    def dual(y):
        x = 1.0 * (c + y @ A < 0)
        return c @ x + y @ (A @ x - 1), A @ x - 1, x

    program = linprog(c, A, [1, 1], bounds=(0, 1))
    result = maximize(dual, sets.Box([0, 0], 50), primal_shape=8, tol=1e-8)
    proves(result, program.fun)
    assert result.fun == result.lower_bound
    assert_allclose(result.primal, program.x, atol=1e-4)


def test_f_may_keep_and_change_its_argument():
    seen = []

    def greedy(x):
        seen.append(x)
        x -= [3, -1]
        return np.abs(x).sum(), np.sign(x)

    proves(minimize(greedy, sets.L2Ball(2)), BEST)
    assert_allclose(seen[0], [-3, 1])


def test_a_callback_follows_and_stops(rng):
    A, b, states = rng.normal(size=(60, 20)), rng.normal(size=60), []

    def follow(state):
        states.append(state)
        if state.steps == 3:
            raise StopIteration

    result = minimize(lambda x: (np.abs(A @ x - b).sum(), np.sign(A @ x - b)
                                 @ A), sets.L2Ball(20), callback=follow)
    assert [state.steps for state in states] == [0, 1, 2, 3]
    assert (result.status, result.fun) == ("interrupted", states[-1].fun)


@pytest.mark.parametrize("raised", [
    LookupError("mine"), KeyboardInterrupt(), SystemExit(3), GeneratorExit()])
@pytest.mark.parametrize("where", ["f", "project", "callback"])
def test_an_exception_comes_back_as_itself(raised, where):
    calls = []

    def fail_later(*args):
        calls.append(args)
        if len(calls) > 1:
            raise raised
        return dict(f=f, project=project, callback=id)[where](*args)

    parts = {"f": f, "project": project, "callback": None, where: fail_later}
    disc = SimpleNamespace(dim=2, diameter=2, project=parts["project"])
    with pytest.raises(BaseException) as caught:
        minimize(parts["f"], disc, callback=parts["callback"])
    assert caught.value is raised and len(calls) == 2
    assert caught.traceback[-1].name == "fail_later"


@pytest.mark.parametrize("error, words, function", [
    (TypeError, "must return", lambda x: 1.0),
    (TypeError, "real numbers", lambda x: (1.0, None)),
    (TypeError, "real numbers", lambda x: ("1", x)),
    (TypeError, "real numbers", lambda x: (1.0, x + 1j)),
    (ValueError, r"shape \(3,\), not \(2,\)", lambda x: (1.0, np.ones(3))),
    (ValueError, "value of f", lambda x: (x, x)),
    (ValueError, "NaN", lambda x: (np.nan, x)),
    (ValueError, "convex", lambda x: (f(x)[0], -f(x)[1])),
    (TypeError, "callable", None)])
def test_a_bad_function_is_refused(error, words, function):
    with pytest.raises(error, match=words):
        minimize(function, sets.L2Ball(2))


@pytest.mark.parametrize("error, pose", [
    (ValueError, lambda: (sets.L2Ball(2, -1),)),
    (ValueError, lambda: (sets.L2Ball(0),)),
    (TypeError, lambda: (sets.L2Ball(2.0),)),
    (ValueError, lambda: (sets.Space(10**15),)),
    (ValueError, lambda: (sets.Birkhoff(2**40),)),
    (ValueError, lambda: (sets.Box([1, 1], 0),)),
    (ValueError, lambda: (sets.Polytope(sets.L2Ball(2), np.eye(3), 0),)),
    (ValueError, lambda: (sets.Polytope(sets.ConvexHull(C), ROW, 0),)),
    (ValueError, lambda: (sets.L2Ball(2), [1, 2, 3])),
    (ValueError, lambda: (sets.L2Ball(2), [1, np.nan])),
    (ValueError, lambda: (sets.NuclearBall(2, 3), np.ones((3, 2)))),
    (ValueError, lambda: (SimpleNamespace(dim=2, project=lambda x: x[:1]),)),
    (TypeError, lambda: (SimpleNamespace(project=project),)),
    (TypeError, lambda: (sets.L2Ball,)),
    (TypeError, lambda: ([0, 0],))])
def test_a_bad_set_or_start_is_refused(error, pose):
    with pytest.raises(error):
        minimize(f, *pose())
