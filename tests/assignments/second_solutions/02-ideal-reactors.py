# %% cstr_outlet
def cstr_outlet(tau, k, a, b, ca0, cb0):
    return np.linalg.solve([[1 + k * tau, 0], [-k * tau * b / a, 1]], [ca0, cb0])


# %% tank_start_up
from scipy.integrate import solve_ivp


def tank_start_up(t, tau, k, feed, A0, B0):
    def balances(_, c):
        A, B = c
        return (feed - A) / tau - k * A, 2 * k * A - B / tau

    A, B = solve_ivp(balances, (0, t), [A0, B0], rtol=1e-8, atol=1e-10).y[:, -1]
    return A, B


# %% reactor_volumes
def reactor_volumes(X, v0, ca0, k, K):
    x = np.linspace(0, X, 2001)
    ca = ca0 * (1 - x)
    height = v0 * ca0 * (1 + K * ca) ** 2 / (k * ca)
    return [X * height[-1], np.sum((height[1:] + height[:-1]) / 2 * np.diff(x))]


# %% train_conversion
def train_conversion(tanks, total_tau, k, ca0):
    ca = ca0
    for _ in range(tanks):
        ca = max(np.roots([k * total_tau / tanks, 1, -ca]))
    return (ca0 - ca) / ca0


# %% gas_space_time
from scipy.integrate import quad


def gas_space_time(conversion, k, b, ya0):
    # For one mole of feed, the volumetric flow is proportional to the total moles.
    def integrand(fa):
        total = fa + b * (ya0 - fa) + (1 - ya0)
        return total / (k * fa)

    return quad(integrand, ya0 * (1 - conversion), ya0)[0]


# %% semibatch_concentration
from scipy.integrate import solve_ivp


def semibatch_concentration(t, k, ca0, flow, volume0):
    def slope(time, c):
        return flow * (ca0 - c) / (volume0 + flow * time) - k * c

    return solve_ivp(slope, [0, t], [0], rtol=1e-8, atol=1e-10).y[0][-1]


# %% tube_volume
from scipy.optimize import brentq

n = my_numbers
v0 = 2 * n.demand / (n.ca0 * n.conversion)
target = n.ca0 * (1 - n.conversion)


def tank(c):
    return brentq(lambda out: v0 * (c - out) - n.tank_volume * n.k * out**2, 0, c)


def tube(c, volume):
    return c / (1 + n.k * c * volume / v0)


tube_first = brentq(lambda volume: tank(tube(n.ca0, volume)) - target, 0, 1e5)
tank_first = brentq(lambda volume: tube(tank(n.ca0), volume) - target, 0, 1e5)
print(tube_first, tank_first)
tube_volume = min(tube_first, tank_first)
tube_alone = brentq(lambda volume: tube(n.ca0, volume) - target, 0, 1e5)
