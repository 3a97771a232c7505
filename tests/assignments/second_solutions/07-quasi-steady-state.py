# %% budget
def budget(reactant, intermediate, k1, km1, k2):
    consumed = km1 * intermediate + k2 * intermediate
    return [k1 * reactant - consumed, intermediate / consumed]


# %% qss_batch
from scipy.integrate import solve_ivp


def qss_batch(t, k1, km1, k2, c10):
    def steady(c1):
        return k1 * c1 / (km1 + k2)

    def slopes(_, y):
        return [km1 * steady(y[0]) - k1 * y[0], k2 * steady(y[0])]

    c1, c3 = solve_ivp(slopes, (0, t), [c10, 0], rtol=1e-7, atol=1e-10).y[:, -1]
    return np.array([c1, steady(c1), c3])


# %% product_error
from scipy.linalg import expm
from scipy.optimize import minimize_scalar


def product_error(k1, km1, k2):
    full = np.array([[-k1, km1, 0], [k1, -km1 - k2, 0], [0, k2, 0]])

    def shortfall(t):
        return expm(full * t)[2, 0] - 1 + math.exp(-k1 * k2 * t / (km1 + k2))

    return -minimize_scalar(shortfall, bounds=(0, 2)).fun


# %% observed_constant
def observed_constant(k1, km1, k2, km2, k3):
    i, j = np.linalg.solve([[km1 + k2, -km2], [-k2, km2 + k3]], [k1, 0])
    print("I and J for each mol/L of A:", i, j)
    return k1 - km1 * i


# %% photo_rate
from scipy.optimize import brentq


def photo_rate(light, b, q, kd, kq, kr):
    excited = brentq(lambda x: light - kd * x - kq * x * q - kr * x * b, 0, 1, xtol=1e-24)
    return kr * excited * b


# %% tube_volume
from scipy.integrate import quad

n = my_numbers


def rate(converted):
    rx, x, y = n.c_rx0 - converted, converted, n.c_y0 - converted
    return n.k1 * rx * y / (y + n.capture_ratio * x)


tube_volume = n.flow * quad(lambda converted: 1 / rate(converted), 0, 0.9 * n.c_rx0)[0]
tank_volume = n.flow * 0.9 * n.c_rx0 / rate(0.9 * n.c_rx0)
