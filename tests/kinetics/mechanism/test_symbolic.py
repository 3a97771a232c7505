"""Laws on which sympy, left to itself, would work for ever."""

import math

import pytest
import sympy

import coursekit as ck

A, T = sympy.symbols("A T", positive=True)


def nested(form, times, core):
    for _ in range(times):
        core = form.format(core)
    return core


def rate(law):
    return ck.Network(f"A -> B ; rate = {law}").rate("B")


@pytest.mark.parametrize(
    ("law", "cause"),
    [
        ("9^9^9^9", "beyond 1e1000"),
        ("9^-9^9", "nearer to zero"),
        (nested("({})^99", 6, "9*A"), "beyond 1e1000"),
        ("*".join(["1e300"] * 100), "beyond 1e1000"),
        (nested("exp({})", 6, "9"), "beyond 1e1000"),
        ("exp(1e9 * log(9) + A)", "beyond 1e1000"),
        ("(9^A)^(1e9 / A)", "beyond 1e1000"),
        ("A^100 * (1 + A^99)", "power above the limit"),
        (nested("log(1 - {})", 25, "2"), "negative number"),
    ],
    ids=lambda value: value[:20],
)
def test_a_law_past_a_limit_is_refused(law, cause):
    with pytest.raises(ValueError, match=cause):
        rate(law)


@pytest.mark.parametrize(
    ("law", "at_one"),
    [
        ("(12*A)^0.123456789012", 12**0.123456789012),
        ("12^(-1/999999937)", 12 ** (-1 / 999999937)),
        (
            "12^(1/97) * 12^(1/89) * 12^(1/83) * 12^(1/79)",
            12 ** (1 / 97 + 1 / 89 + 1 / 83 + 1 / 79),
        ),
        (nested("({})^99", 4, "1.0000001"), math.exp(99**4 * math.log(1.0000001))),
        (nested("({})^99", 9, "A"), 1),
        (nested("({} - 2)^12", 9, "A"), 1),
        (nested("0.5^{}", 28, "0.5"), 0.6411857445),  # The x for which x = 0.5^x.
    ],
    ids=lambda value: str(value)[:20],
)
def test_an_awkward_power_keeps_its_value(law, at_one):
    assert float(rate(law).subs(A, 1)) == pytest.approx(at_one, rel=1e-7)


def test_ordinary_numbers_stay_exact():
    expected = A ** sympy.Rational(333, 1000) * sympy.sqrt(2) * sympy.exp(-5000 / T) / 1000
    assert rate("10^-3 * 2^0.5 * exp(-5000 / T) * A^0.333") == expected


def test_a_long_product_of_differences_is_not_multiplied_out():
    law = "*".join(f"({n} - A)" for n in range(2, 36))
    network = ck.Network(f"A -> B ; rate = 1e-40 * A * {law}\nB -> C ; 100")
    with pytest.raises(ValueError, match="too many differences"):
        ck.suggest_reductions(network, {"A": 1}, 1)


def test_a_chain_of_high_orders_is_left_without_a_formula():
    steps = [f"12 X{n} -> 12 X{n} + X{n + 1} ; 3\nX{n + 1} -> P ; 7" for n in range(12)]
    network = ck.Network("\n".join(["A -> X0 ; 5", "X0 -> P ; 2", *steps]))
    assert "no closed form" in repr(ck.quasi_steady_state(network, [f"X{n}" for n in range(13)]))
