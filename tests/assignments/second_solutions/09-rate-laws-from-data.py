# %% from_half_lives
def from_half_lives(c1, t1, c2, t2):
    from scipy.integrate import quad

    n = 1 - np.polyfit(np.log([c1, c2]), np.log([t1, t2]), 1)[0]
    return n, quad(lambda c: c**-n, c1 / 2, c1)[0] / t1


# %% differential_method
def differential_method(times, c):
    from scipy.stats import linregress

    pairs = range(len(times) - 1)
    x = [math.log10((c[i] + c[i + 1]) / 2) for i in pairs]
    y = [math.log10((c[i] - c[i + 1]) / (times[i + 1] - times[i])) for i in pairs]
    line = linregress(x, y)
    return [line.slope, 10**line.intercept]


# %% activation_energy
def activation_energy(celsius, k):
    x = -1000 / (8.314 * (celsius + 273.15))
    return np.cov(x, np.log(k))[0, 1] / np.var(x, ddof=1)


# %% sum_of_squares
from scipy.integrate import solve_ivp


def sum_of_squares(k, n, ca0, t, ca):
    def balance(_, c):
        return [-k * c[0] ** n if c[0] > 0 else 0.0]

    batch = solve_ivp(balance, (0, t[-1]), [ca0], t_eval=t)
    return sum((ca - batch.y[0]) ** 2)


# %% fit_enzyme
def fit_enzyme(s, rate):
    from scipy.optimize import minimize_scalar

    def best_vmax(km):  # for a given km, the model is linear in vmax
        shape = s / (km + s)
        return shape @ rate / (shape @ shape)

    def rss(km):
        return np.sum((rate - best_vmax(km) * s / (km + s)) ** 2)

    km = minimize_scalar(rss, bounds=(0.01, 10), method="bounded").x
    return np.array([best_vmax(km), km])


# %% standard_errors
def standard_errors(s, rate, vmax, km):
    def model(v, k):
        return v * s / (k + s)

    fitted, h = model(vmax, km), 1e-7
    J = np.column_stack([model(vmax + h, km) - fitted, model(vmax, km + h) - fitted]) / h
    scatter = np.linalg.norm(rate - fitted) / math.sqrt(len(s) - 2)
    return tuple(scatter * np.linalg.norm(np.linalg.pinv(J), axis=1))


# %% tank_volume
from scipy.linalg import expm
from scipy.optimize import least_squares, minimize_scalar


def size_tank(p):
    def matrix(k1, k2, k3):
        return np.array([[-k1 - k3, 0], [k1, -k2]])

    def residuals(x):
        model = np.array([expm(matrix(*x[:3]) * t) @ [x[3], 0] for t in p.t])
        return (model.T - [p.synthetic_ca, p.synthetic_cb]).ravel()

    constants = least_squares(residuals, [0.1, 0.01, 0.01, 1]).x[:3]
    M = matrix(*constants)

    def outlet_b(tau):
        return np.linalg.solve(np.eye(2) - tau * M, [p.feed, 0])[1]

    tau = minimize_scalar(lambda tau: -outlet_b(tau), bounds=(1, 300), method="bounded").x
    return tau * p.demand / outlet_b(tau), constants


tank_volume, fitted_constants = size_tank(my_numbers)
print(tank_volume)
