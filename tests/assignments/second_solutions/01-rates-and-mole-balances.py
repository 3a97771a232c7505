# %% batch_balances
def batch_balances(A, B, k, nu_a, nu_b, nu_c):
    extent_rate = k * A * math.sqrt(B) / nu_a
    return extent_rate * np.array([-nu_a, -nu_b, nu_c])


# %% rate_constant
from scipy import constants


def rate_constant(T, A, Ea):
    kelvin = constants.convert_temperature(T, "Celsius", "Kelvin")
    return A / math.exp(Ea * constants.kilo / constants.R / kelvin)


# %% first_order_batch
from scipy.linalg import expm


def first_order_batch(t, k, a, b, ca0, cb0):
    balances = np.array([[-k, 0], [k * b / a, 0]])
    return expm(balances * t) @ [ca0, cb0]


# %% concentration_a
from scipy.integrate import solve_ivp


def concentration_a(time, k, order, start):
    def empty(t, c):
        return c[0]

    empty.terminal = True
    run = solve_ivp(lambda t, c: -k * abs(c) ** order, (0, time), [start], events=empty)
    return run.y[0, -1]


# %% reaction_order
def reaction_order(c1, t1, c2, t2):
    slope, _ = np.polyfit(np.log10([c1, c2]), np.log10([t1, t2]), 1)
    print("slope of the log-log plot:", slope)
    return 1 - slope


# %% evaporating_batch
from scipy.integrate import odeint


def evaporating_batch(t, k, ca0, volume0, evaporation):
    def slope(c, time):
        return -k * c**2 + c * evaporation / (volume0 - evaporation * time)

    return odeint(slope, ca0, [0, t])[-1]


# %% storage_temperature
from scipy.optimize import brentq

n = my_numbers
line = np.polyfit(
    [1 / 333.15, 1 / 353.15], -np.log(n.c_test * np.array([n.half_life_60, n.half_life_80])), 1
)


def share_left(celsius):
    k = np.exp(np.polyval(line, 1 / (celsius + 273.15)))
    return 1 / (1 + k * n.c_product * n.shelf_life)


storage_temperature = brentq(lambda celsius: share_left(celsius) - 0.9, -30, 80)
