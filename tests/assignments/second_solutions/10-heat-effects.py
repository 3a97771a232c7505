# %% equilibrium_conversion
def equilibrium_conversion(T, K300, heat):
    from scipy.integrate import quad

    K = K300 * math.exp(quad(lambda x: 1000 * heat / (8.314 * x**2), 300, T)[0])
    return 1 - 1 / (1 + K)


# %% adiabatic_rise
def adiabatic_rise(conversion, temp0, ca0, dh, rho_cp, dcp):
    from scipy.optimize import brentq

    # The other path: warm the feed first, and react at the final temperature.
    def enthalpy(rise):
        return rho_cp * rise + ca0 * conversion * (dh + dcp * (temp0 + rise - 298))

    return brentq(enthalpy, -500, 1000)


# %% tank_balances
def tank_balances(ca, temp, ca0, temp0, tau, k300, e_over_r, dh, rho_cp, ua, coolant):
    rate = k300 * np.exp(e_over_r * (temp - 300) / (300 * temp)) * ca
    flow = np.array([ca0 - ca, temp0 - temp]) / tau
    return flow - rate * np.array([1, dh / rho_cp]) + [0, ua * (coolant - temp) / rho_cp]


# %% steady_temperatures
def steady_temperatures(ca0, temp0, tau, k300, e_over_r, dh, rho_cp, ua, coolant):
    T = np.linspace(250, 500, 2501)
    k = k300 * np.exp(e_over_r * (1 / 300 - 1 / T))
    net = -dh * k * ca0 / (1 + k * tau) - rho_cp * (T - temp0) / tau - ua * (T - coolant)
    (crossings,) = np.nonzero(np.diff(net > 0))
    return [T[i] + 0.1 * net[i] / (net[i] - net[i + 1]) for i in crossings]


# %% growth_rate
def growth_rate(temp, ca0, tau, k300, e_over_r, dh, rho_cp, ua):
    def k(T):
        return k300 * math.exp(e_over_r * (1 / 300 - 1 / T))

    def balances(c, T):  # without the constant terms
        rate = k(T) * c
        return np.array([-c / tau - rate, -T / tau - (dh * rate + ua * T) / rho_cp])

    state = np.array([ca0 / (1 + k(temp) * tau), temp])
    columns = [(balances(*state + h) - balances(*state - h)) / 2e-4 for h in 1e-4 * np.eye(2)]
    return max(np.linalg.eigvals(np.transpose(columns)).real)


# %% hot_spot
from scipy.integrate import solve_ivp


def hot_spot(ca0, k300, e_over_r, dh, rho_cp, ua, coolant):
    def balances(tau, y):
        rate = k300 * math.exp(e_over_r * (1 / 300 - 1 / y[1])) * y[0]
        return -rate, (-dh * rate - ua * (y[1] - coolant)) / rho_cp

    tube = solve_ivp(balances, (0, 200), [ca0, coolant], method="LSODA", rtol=1e-8, atol=1e-10)
    return tube.y[1].max() - coolant


# %% coil_area
from scipy.optimize import brentq


def smallest_coil(p, conversion):
    k = p.k300 * math.exp(p.e_over_r * (1 / 300 - 1 / p.temp))
    ca = p.ca0 * (1 - conversion)
    volume = p.flow * (p.ca0 - ca) / (k * ca)
    washout, rise, slope = p.flow / volume, -p.dh / p.rho_cp, k * ca * p.e_over_r / p.temp**2

    def growth(area):
        wall = p.u * area / (volume * p.rho_cp)
        jacobian = [[-washout - k, -slope], [rise * k, rise * slope - washout - wall]]
        return np.linalg.eigvals(jacobian).real.max()

    return brentq(growth, 0, 1000)


coil_area = smallest_coil(my_numbers, my_numbers.conversion)
second_coil_area = smallest_coil(my_numbers, 0.25)
print(f"{coil_area:.2f} m2")
