# %% moments
def moments(times, readings):
    def integral(values):
        return sum(
            (times[i + 1] - times[i]) * (values[i] + values[i + 1]) / 2
            for i in range(len(times) - 1)
        )

    area, first, second = (integral(readings * times**power) for power in range(3))
    return [first / area, second / area - (first / area) ** 2]


# %% dispersion_number
def dispersion_number(mean, variance):
    low, high = 0.1, 1000.0  # bisection on the Peclet number
    for _ in range(50):
        peclet = (low + high) / 2
        if 2 * (peclet - 1 + math.exp(-peclet)) / peclet**2 > variance / mean**2:
            low = peclet
        else:
            high = peclet
    return 1 / peclet


# %% tank_faults
def tank_faults(tau, t1, f1, t2, f2):
    from scipy.optimize import fsolve

    def misfit(faults):
        b, d = faults
        return [
            1 - (1 - b) * np.exp(-t * (1 - b) / (1 - d) / tau) - f for t, f in [(t1, f1), (t2, f2)]
        ]

    return fsolve(misfit, [0.2, 0.2])


# %% segregated_conversion
def segregated_conversion(t, c, k, n, c0):
    from scipy.integrate import solve_ivp

    batch = solve_ivp(
        lambda _, a: [-k * max(a[0], 0) ** n], (0, t[-1]), [c0], t_eval=t, rtol=1e-7, atol=1e-9
    )
    return np.trapezoid((1 - batch.y[0] / c0) * c, t) / np.trapezoid(c, t)


# %% mixed_conversion
def mixed_conversion(k, ca0, tau):
    from scipy.integrate import solve_ivp

    def slope(life, x):
        hazard = 4 * life / (tau * (tau + 2 * life))
        return hazard * x - k * ca0 * (1 - x) ** 2

    return solve_ivp(slope, (10 * tau, 0), [0], rtol=1e-6, atol=1e-9).y[0, -1]


# %% vessel_report
_area, _first, _second = (
    np.trapezoid(my_numbers.signal * my_numbers.t**power, my_numbers.t) for power in range(3)
)
vessel_report = (
    1 - _first / _area * my_numbers.test_flow / my_numbers.volume,
    1 / (_second * _area / _first**2 - 1),
)
print(vessel_report)

# %% safe_flow
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq
from scipy.special import gammaincc


def largest_flows(p):
    area, first, second = (np.trapezoid(p.signal * p.t**power, p.t) for power in range(3))
    tanks = 1 / (second * area / first**2 - 1)

    def density(age):  # in units of the mean
        return tanks * (tanks * age) ** (tanks - 1) * math.exp(-tanks * age) / math.gamma(tanks)

    def mixed(damkohler):
        def slope(life, x):
            return density(life) / gammaincc(tanks, tanks * life) * x - damkohler * (1 - x) ** 2

        return p.target - solve_ivp(slope, (8, 1e-9), [0], rtol=1e-6, atol=1e-9).y[0, -1]

    def segregated(damkohler):
        return p.target - 1 + quad(lambda age: density(age) / (1 + damkohler * age), 0, 20)[0]

    scale = first / area * p.test_flow * p.k * p.ca0
    return [scale / brentq(shortfall, 2, 30, rtol=1e-5) for shortfall in (mixed, segregated)]


safe_flow, best_case_flow = largest_flows(my_numbers)
