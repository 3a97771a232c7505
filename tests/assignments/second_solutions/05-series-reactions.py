# %% rate_matrix
def rate_matrix(k1, k2):
    return np.outer([-1, 1, 0], [k1, 0, 0]) + np.outer([0, -1, 1], [0, k2, 0])


# %% concentration_b
from scipy.linalg import expm


def concentration_b(t, k1, k2, ca0, cb0):
    M = np.array([[-k1, 0, 0], [k1, -k2, 0], [0, k2, 0]])
    return (expm(M * t) @ [ca0, cb0, 0])[1]


# %% concentration_c
from scipy.integrate import solve_ivp


def concentration_c(time, ka, kb, A0, B0, C0):
    def balances(t, c):
        return [-ka * c[0], ka * c[0] - kb * c[1], kb * c[1]]

    return solve_ivp(balances, (0, time), [A0, B0, C0]).y[2, -1]


# %% peak_time
from scipy.integrate import solve_ivp
from scipy.optimize import minimize_scalar


def peak_time(k1, k2, ca0, cb0):
    def balances(t, c):
        return [-k1 * c[0], k1 * c[0] - k2 * c[1]]

    run = solve_ivp(balances, (0, 10), [ca0, cb0], dense_output=True)
    return minimize_scalar(lambda t: -run.sol(t)[1], bounds=(0, 10), method="bounded").x


# %% cstr_yield
def cstr_yield(X, k1, k2):
    tau = X / (k1 * (1 - X))
    outlet = np.linalg.solve([[1 + k1 * tau, 0], [-k1 * tau, 1 + k2 * tau]], [1, 0])
    print("outlet per mole of A fed:", outlet)
    return outlet[1]


# %% reactor_volume
n = my_numbers
t = np.linspace(0.01, 10, 2000)
cb = n.ca0 * n.k1 / (n.k2 - n.k1) * (np.exp(-n.k1 * t) - np.exp(-n.k2 * t))
reactor_volume, reaction_time = min(zip(n.demand * (t + n.turnaround) / cb, t, strict=True))
