import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad
from scipy.special import exp1

import coursekit as ck
from coursekit import rtd

# The pulse test that is worked through in Levenspiel's Chemical Reaction Engineering.
MINUTES, PULSE = np.arange(0.0, 40, 5), np.array([0.0, 3, 5, 5, 4, 2, 1, 0])
MEASURED = rtd.from_pulse(MINUTES, PULSE)
FEED = {"A": 1.0}
BOTH = pytest.mark.parametrize("limit", [rtd.segregated, rtd.maximum_mixedness])


def power_law(order, k=1.0):
    return ck.Network(f"A -> B ; rate = k * [A]^{order}", k=k)


def wehner_wilhelm(damkohler, number):
    q = math.sqrt(1 + 4 * damkohler * number)
    below = (1 + q) ** 2 - (1 - q) ** 2 * math.exp(-q / number)
    return 4 * q * math.exp(-2 * damkohler / (1 + q)) / below


def test_the_published_pulse_test():
    assert (MEASURED.mean, MEASURED.variance) == approx((15, 47.5))
    assert MEASURED.tanks == approx(225 / 47.5)
    assert MEASURED.dispersion_number == approx(0.11994, abs=5e-6)
    assert MEASURED.E([5, 7.5, 40]) == approx([0.03, 0.04, 0])
    assert MEASURED.F([0, 2.5, 5, 15, 35, 99]) == approx([0, 0.01875, 0.075, 0.525, 1, 1])


@BOTH
def test_the_published_first_order_conversions(limit):
    network = power_law(1, 0.307)
    assert limit(network, FEED, MEASURED)["A"] == approx(0.046906, abs=5e-7)
    assert limit(network, FEED, rtd.pfr(15))["A"] == approx(0.010002, abs=5e-7)


def test_the_published_segregated_second_order_conversion():
    t = np.linspace(1, 3, 501)
    flat = rtd.from_step(t, t - 1, feed=2)
    assert flat.E([0.5, 1.5, 2.9, 3.5]) == approx([0, 0.5, 0.5, 0])
    assert rtd.segregated(power_law(2), FEED, flat).conversion("A") == approx(0.653426, abs=1e-6)


def test_pulse_and_step_tests_recover_the_vessel_from_uneven_readings():
    t = 40 * np.linspace(0, 1, 400) ** 2
    pulse = rtd.from_pulse(t, 7 * t * np.exp(-t / 2))
    step = rtd.from_step(t, 3 * (1 - (1 + t / 2) * np.exp(-t / 2)), feed=3)
    for found in (pulse, step):
        assert (found.mean, found.variance) == approx((4, 8), rel=1e-3)
        assert found.E(3) == approx(0.75 * math.exp(-1.5), rel=0.01)
        assert found.F(3) == approx(1 - 2.5 * math.exp(-1.5), rel=1e-3)


def test_untidy_readings_give_the_tidy_result():
    t = [35, 10, 0, 5, 12, 10, 15, 20, 25, 30, 40]
    found = rtd.from_pulse(t, [0, 4.5, 0, 3, math.nan, 5.5, 5, 4, 2, 1, -0.02])
    assert (found.mean, found.variance) == approx((15, 47.5))


def test_the_columns_of_a_lab_file_are_tracer_data(tmp_path):
    rows = "0;0|10;4,5|10;5,5|5;3|12;|15;5|20;4|25;2|30;1|35;0".replace("|", "\n")
    (tmp_path / "pulse.csv").write_text(f"Time (min);Dye (g/L)\n{rows}\n", encoding="utf-16")
    data = ck.read_measurements(tmp_path / "pulse.csv")
    found = rtd.from_pulse(data.t, data["Dye"])
    assert (found.mean, found.variance) == approx((15, 47.5))


def test_a_noisy_step_gives_a_rising_curve_and_shows_its_bypass():
    t = np.linspace(0, 16, 200)
    noise = np.random.default_rng(1).normal(0, 0.005, t.size)
    found = rtd.from_step(t, 1 - 0.8 * np.exp(-t / 2) + noise, feed=1)
    assert found.E(t).min() >= 0
    assert (found.F(0), found.mean) == approx((0.2, 1.6), abs=0.03)


def test_a_test_that_was_cut_short_warns():
    with pytest.warns(UserWarning, match="t = 25 is 40% .* tail"):
        rtd.from_pulse(MINUTES[:6], PULSE[:6])
    with pytest.warns(UserWarning, match="t = 5 is 60% .* start"):
        rtd.from_pulse(MINUTES[1:], PULSE[1:])
    with pytest.warns(UserWarning, match="only 80%"):
        assert rtd.from_step([0, 1, 2], [0, 0.4, 0.8], feed=1).mean == approx(1)


@pytest.mark.parametrize("n", [1, 1.2, 4.74, 50, 1e6])
def test_moments_of_tanks(n):
    tanks = rtd.tanks_in_series(3, n)
    assert (tanks.mean, tanks.variance, tanks.tanks) == approx((3, 9 / n, n), rel=1e-8)


def test_tanks_answer_a_step_as_their_mole_balances_do():
    chain = ck.Network("A -> B ; 0.5 \n B -> C ; 0.5 \n C -> D ; 0.5")
    run, tanks = ck.batch(chain, FEED, MINUTES), rtd.tanks_in_series(6, 3)
    assert tanks.F(MINUTES) == approx(run["D"], abs=1e-8)
    assert tanks.E(MINUTES) == approx(0.5 * run["C"], abs=1e-8)


@pytest.mark.parametrize("number", [1e-6, 1e-3, 0.03, 0.12, 1, 30, 1e3])
def test_dispersion_has_the_known_moments(number):
    vessel = rtd.dispersion(2, number)
    spread = 2 * number + 2 * number**2 * math.expm1(-1 / number)
    assert (vessel.mean, vessel.variance, vessel.F(200)) == approx((2, 4 * spread, 1), rel=1e-8)
    assert vessel.dispersion_number == approx(number, rel=1e-6)
    assert vessel.F(1.7) == approx(quad(vessel.E, 0, 1.7, points=[1e-3, 0.01])[0], abs=1e-7)


@BOTH
@pytest.mark.parametrize("number", [1e-6, 0.01, 0.12, 5, 1e6])
def test_dispersion_converts_as_the_steady_equation_says(limit, number):
    left = limit(power_law(1, 1.5), FEED, rtd.dispersion(2, number))["A"]
    assert left == approx(wehner_wilhelm(3, number), rel=1e-6)


def test_the_ideal_reactors_are_the_ends_of_both_families():
    plug, tank = rtd.pfr(2), rtd.cstr(2)
    assert (plug.mean, plug.variance, plug.tanks, plug.dispersion_number) == (2, 0, math.inf, 0)
    assert list(plug.F([1.99, 2])) == [0, 1]
    assert tank.dispersion_number == math.inf
    assert tank.E([0, 2]) == approx([0.5, 0.5 / math.e])
    assert rtd.dispersion(2, 1e6).E([0.1, 2]) == approx(tank.E([0.1, 2]), rel=1e-5)


@BOTH
def test_a_tank_with_bypass_and_dead_volume(limit):
    faulty, inner = rtd.cstr(10).with_bypass(0.2).with_dead_volume(0.4), 7.5
    assert faulty.mean == approx(6)
    assert faulty.F(MINUTES) == approx(1 - 0.8 * np.exp(-MINUTES / inner))
    assert faulty.E(MINUTES) == approx(0.8 / inner * np.exp(-MINUTES / inner))
    assert limit(power_law(1), FEED, faulty)["A"] == approx(0.2 + 0.8 / (1 + inner))


@BOTH
@pytest.mark.parametrize("scale", [1e-9, 1, 1e12])
@pytest.mark.parametrize("k", [1e-4, 1, 1e4])
def test_first_order_networks_do_not_care_about_mixing(limit, scale, k):
    network = ck.Network("A <=> B ; k, 0.3 \n B -> C ; 0.5", k=k)
    feed = {"A": scale, "B": 0.1 * scale}
    outlet = limit(network, feed, rtd.tanks_in_series(4, 3))
    expected = ck.tanks_in_series(network, feed, 4, n=3).final
    assert outlet.concentrations == approx(expected.concentrations, rel=1e-6, abs=0)


@pytest.mark.parametrize("k", [0.3, 0.9, 2, 50])
def test_a_segregated_tank_has_its_closed_forms(k):
    second, zero = (rtd.segregated(power_law(n, k), FEED, rtd.cstr(1)) for n in (2, 0))
    assert second["A"] == approx(math.exp(1 / k) * exp1(1 / k) / k, rel=1e-7)
    assert zero.conversion("A") == approx(-k * math.expm1(-1 / k), abs=3e-5)


@pytest.mark.parametrize(
    "text",
    [
        "A -> B ; rate = 0.3",
        "A -> B ; rate = 3",
        "A -> B ; rate = [A]^0.5",
        "A + B -> R ; 4 \n R + B -> S ; 1",
    ],
)
def test_maximum_mixedness_is_the_tank_and_then_the_tube(text):
    network, feed = ck.Network(text), {"A": 1, "B": 1.5}
    tank = ck.cstr(network, feed, 2)
    for delay in (0, 0.7):
        outlet = rtd.maximum_mixedness(network, feed, rtd.cstr(2).with_delay(delay))
        assert outlet.concentrations == approx(
            ck.pfr(network, tank, delay).concentrations, abs=1e-7
        )


@pytest.mark.parametrize(("order", "sign"), [(0.5, -1), (2, 1), (3, 1)])
def test_real_tanks_lie_between_the_limits(order, sign):
    network, shape = power_law(order), rtd.tanks_in_series(2, 3)
    early, late = (f(network, FEED, shape)["A"] for f in (rtd.maximum_mixedness, rtd.segregated))
    real = ck.tanks_in_series(network, FEED, 2, n=3).final["A"]
    assert sign * late + 1e-3 < sign * real < sign * early - 1e-3


@BOTH
def test_close_readings_give_the_model_s_outlet(limit):
    t, model = np.linspace(0, 14, 300), rtd.tanks_in_series(2, 3)
    measured = rtd.from_pulse(t, t**2 * np.exp(-1.5 * t))
    expected = limit(power_law(2), FEED, model)["A"]
    assert limit(power_law(2), FEED, measured)["A"] == approx(expected, rel=2e-4)


@BOTH
def test_a_reduced_model_runs_too(limit):
    reduced = ck.quasi_steady_state(ck.Network("A -> I ; 1 \n I -> P ; 1000"), ["I"])
    assert limit(reduced, FEED, rtd.cstr(3))["P"] == approx(0.75)


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: rtd.from_pulse([0, 1, 2], [0, 1]), "3 times and 2 readings"),
        (lambda: rtd.from_pulse([0, 1], [0, 1]), "3 to 100000 times, not 2"),
        (lambda: rtd.from_pulse(1, 1), "not 1"),
        (lambda: rtd.from_pulse([-1, 1, 2], [0, 1, 0]), "counts from 0"),
        (lambda: rtd.from_pulse([0, 1, 2], [0, 0, 0]), "No tracer"),
        (lambda: rtd.from_pulse([0, 1, 2], [0, 1, -0.5]), "t = 2 is -0.5"),
        (lambda: rtd.from_pulse([0, 1, 2], [0, math.inf, 0]), "t = 1 is infinite"),
        (lambda: rtd.from_pulse([0, 1, 2], "abc"), "list of numbers"),
        (lambda: rtd.from_step(MINUTES, PULSE, feed=5), "use from_pulse"),
        (lambda: rtd.from_step([0, 1, 2], [0, 0, 0], feed=1), "must rise"),
        (lambda: rtd.from_step([0, 1, 2], [0, 50, 100], feed=1), "above feed"),
        (lambda: rtd.cstr(0), "greater than zero"),
        (lambda: rtd.tanks_in_series(1, 0.5), "with_bypass"),
        (lambda: rtd.dispersion(1, 0), "use pfr"),
        (lambda: rtd.cstr(1).with_bypass(20), "give 0.2"),
        (lambda: rtd.cstr(1).with_dead_volume(-0.1), "negative"),
        (lambda: rtd.cstr(1).with_bypass(0.2).dispersion_number, "1.5 times"),
        (lambda: rtd.segregated(power_law(1), FEED, 2.0), "must be a distribution"),
        (lambda: rtd.maximum_mixedness(power_law(1), {"a": 1}, MEASURED), "Did you mean 'A'"),
    ],
)
def test_bad_input_names_its_cause(attempt, message):
    with pytest.raises(ValueError, match=message):
        attempt()
