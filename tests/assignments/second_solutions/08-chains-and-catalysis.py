# %% carrier_rates
def carrier_rates(h2, br2, hbr, br, h, k1, k2, k3, k4, k5):
    steps = [k1 * br2, k2 * br * h2, k3 * h * br2, k4 * h * hbr, k5 * br**2]
    return np.array([[2, -1, 1, 1, -2], [0, 1, -1, -1, 0]]) @ steps


# %% hbr_rate
from scipy.optimize import brentq


def hbr_rate(H2, Br2, HBr, k1, k2, k3, k4, k5):
    if Br2 == 0:
        return 0

    def hydrogen_atoms(Br):
        return k2 * Br * H2 / (k3 * Br2 + k4 * HBr)

    def bromine_balance(Br):
        made = 2 * k1 * Br2 + hydrogen_atoms(Br) * (k3 * Br2 + k4 * HBr)
        return made - k2 * Br * H2 - 2 * k5 * Br**2

    Br = brentq(bromine_balance, 0, 1, xtol=1e-18)
    return k2 * Br * H2 + hydrogen_atoms(Br) * (k3 * Br2 - k4 * HBr)


# %% cracking
def cracking(a, k1, k2, k3, k4):
    methyl = max(np.roots([-2 * k4, 0, k1 * a]))
    acetyl = k2 * methyl * a / k3
    print("chain length", k2 * methyl / k1)
    # Each A that is consumed ends as one CHO or one CO.
    return [methyl, acetyl, k1 * a + k3 * acetyl]


# %% ozone_loss
from scipy.optimize import brentq


def ozone_loss(o3, o2, m, k1, km1, k2, j):
    def split(o):
        return k1 * o3 * m + j * o3 - km1 * o2 * o * m

    atoms = brentq(lambda o: split(o) - k2 * o * o3, 0, 1, xtol=1e-18)
    return split(atoms) + k2 * atoms * o3


# %% batch_time
from scipy.integrate import quad


def batch_time(X, s0, e0, k1, km1, k2, i, ki):
    def rate(s):
        equations = [[k1 * s, -km1 - k2, 0], [0, i, -ki], [1, 1, 1]]
        return k2 * np.linalg.solve(equations, [0, 0, e0])[1]

    return quad(lambda s: 1 / rate(s), s0 * (1 - X), s0)[0]


# %% surface_rate
def surface_rate(ca, cb, k, ka, kb):
    equations = [[ka * ca, -1, 0], [kb * cb, 0, -1], [1, 1, 1]]
    coverage = np.linalg.solve(equations, [0, 0, 1])
    return k * coverage[1] * coverage[2]


# %% initiator_dose
from scipy.integrate import solve_ivp
from scipy.optimize import brentq


def conversion_with(dose, hours):
    def slopes(t, y):
        radicals = math.sqrt(my_numbers.kd * y[0] / my_numbers.kt)
        return -my_numbers.kd * y[0], -my_numbers.kp * radicals * y[1]

    run = solve_ivp(slopes, (0, 3600 * hours), (dose, 5), rtol=1e-7, atol=1e-12)
    return 1 - run.y[1, -1] / 5


initiator_dose, overnight_dose = (
    brentq(lambda dose, t: conversion_with(dose, t) - my_numbers.conversion, 1e-5, 1, (hours,))
    for hours in (my_numbers.hours, 16)
)
