# %% net_rates
def net_rates(A, B, forward, backward):
    return np.array([[-1, 1], [1, -1]]) @ [forward * A, backward * B]


# %% equilibrium_conversion
from scipy.optimize import brentq


def equilibrium_conversion(kf, kb, ca0, cb0):
    return brentq(lambda x: kf * ca0 * (1 - x) - kb * (cb0 + ca0 * x), -1000, 2)


# %% concentration_a
from scipy.linalg import expm


def concentration_a(t, kf, kb, ca0, cb0):
    ca, _ = expm(t * np.array([[-kf, kb], [kf, -kb]])) @ (ca0, cb0)
    return ca


# %% batch_time
from scipy.integrate import solve_ivp


def batch_time(X, kf, kb, ca0, cb0):
    run = solve_ivp(
        lambda t, c: [kb * c[1] - kf * c[0], kf * c[0] - kb * c[1]],
        (0, 100),
        [ca0, cb0],
        events=lambda t, c: c[0] - ca0 * (1 - X),
    )
    return run.t_events[0][0] if len(run.t_events[0]) else -1


# %% rate_constants
from scipy.integrate import quad


def rate_constants(t, ca, ca_eq, ca0, cb0):
    total = ca0 + cb0
    K = (total - ca_eq) / ca_eq
    kb = quad(lambda c: 1 / (total - c - K * c), ca0, ca)[0] / t
    print(f"K = {K:.3f}")
    return [K * kb, kb]


# %% shortest_time
from scipy.integrate import quad
from scipy.optimize import brentq

n = my_numbers


def both_rates(x):
    a, b = n.ca0 * (1 - x), n.cb0 + n.ca0 * x
    return n.kf_hot * a - n.kb_hot * b, n.kf_cold * a - n.kb_cold * b


# At each conversion, use whichever temperature is faster.
shortest_time = quad(lambda x: n.ca0 / max(both_rates(x)), 0, n.conversion)[0]
cb_at_cooling = n.cb0 + n.ca0 * brentq(lambda x: np.subtract(*both_rates(x)), 0, n.conversion)
