from collections import Counter
from itertools import product

import numpy as np
import pytest
from scipy.stats import qmc

import orthocube as oc
from orthocube.designs import nets


def counted_t(points, base, m):
    def is_net(t):
        shapes = (shape for shape in product(range(m + 1), repeat=points.shape[1]) if sum(shape) == m - t)
        boxes = (Counter(map(tuple, np.floor(points * base ** np.array(shape)))) for shape in shapes)
        return all(set(counts.values()) == {base**t} for counts in boxes)

    return next(filter(is_net, range(m + 1)))


@pytest.mark.parametrize("method", ["random", "lhs", "oa", "oa-lhs", "sobol", "halton"])
@pytest.mark.parametrize("d", [2, 3, 4])
def test_the_t_value_agrees_with_a_count_of_every_box(method, d):
    points = oc.sample(method, 64, d, rng=d).points
    assert oc.audit(points).t_values == {b: counted_t(points, b, m) for b, m in [(2, 6), (4, 3), (8, 2)]}


@pytest.mark.parametrize(("d", "t"), [(1, 0), (2, 0), (3, 1)])
@pytest.mark.parametrize("scramble", [False, True])
def test_known_t_values_of_sobol_points(d, t, scramble):
    assert oc.audit(qmc.Sobol(d, scramble=scramble, rng=1).random(1024)).t_values[2] == t


@pytest.mark.parametrize("q", [3, 4, 7, 8, 9])
def test_an_oa_based_latin_hypercube_is_a_net_in_base_q(q):
    found = oc.audit(oc.sample("oa-lhs", q * q, q + 1, rng=1).points.round(4))
    assert (found.t_value, found.t_base) == (0, q)
    assert f"(0, 2, {q + 1})-net" in str(found)


@pytest.mark.parametrize("n", [1, 2, 7, 50])
def test_there_is_no_t_value_unless_n_is_a_power(n):
    found = oc.audit(oc.sample("lhs", n, 2, rng=1))
    assert (found.t_value, found.t_base, found.t_values) == (None, None, {})


def test_a_t_value_that_any_latin_hypercube_has_is_not_printed():
    found = oc.audit(oc.sample("lhs", 49, 4, rng=1))
    assert found.t_value == 1
    assert "t-value" not in str(found)


def test_too_many_runs_are_not_counted():
    assert oc.audit(oc.sample("sobol", 2**17, 1, rng=1)).t_values == {2: None}


def test_the_count_stops_at_its_limit(monkeypatch):
    design = oc.sample("sobol", 1024, 10, rng=1)
    found = oc.audit(design)
    assert found.t_base == 2
    assert 0 < found.t_value < 9
    monkeypatch.setattr(nets, "MAX_WORK", 100_000)
    assert oc.audit(design).t_value is None
