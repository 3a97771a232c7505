"""Time to reduce each of the course's mechanisms, and to run the result again.

Reducing starts from the text, with sympy imported and every cache empty, and ends with the law
and the typeset working. The peer is handed the same equations, ready made, and applies
`sympy.solve` and `sympy.simplify` to get the one law. A rerun is `with_parameters` and `batch`
at 200 times, as a slider does; its peer is the full mechanism. All times are CPU times.
"""

import argparse
import runpy
import statistics
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import sympy

import coursekit as ck
from coursekit.kinetics.mechanism.network import mole_balances
from coursekit.kinetics.reduction.formulas import laws
from coursekit.kinetics.reduction.numerics import runner
from coursekit.kinetics.reduction.planning.plan import change_of

MECHANISMS = Path(__file__).parents[1] / "tests/kinetics/reduction/mechanisms.py"
# No mechanism should take longer than this to reduce, in seconds.
LIMIT = 1.0


def seconds(work: Callable[[], object], repeats: int, *, cold: bool) -> float:
    """The median time of some work, with caches emptied or filled beforehand."""
    work()
    times = []
    for _ in range(repeats):
        if cold:
            sympy.core.cache.clear_cache()
            for cache in (laws.derive, laws.step_rates, laws.equilibrium_rates, runner.runner_for):
                cache.cache_clear()
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return statistics.median(times)


def measure(case: Any, repeats: int) -> tuple[float, float, float, float]:
    """Seconds to reduce, for the peer to, to rerun, and to rerun the full mechanism."""
    species, reduced = next(iter(case.rates)), case.reduce()
    plan, t = reduced._plan, np.linspace(0, case.end, 200)
    rates = laws.step_rates(plan)
    equations = [laws.rate_sum(row, rates) for row in plan.balances] + laws.constraints(plan)
    wanted = change_of(laws.slow_sums(plan)[species], mole_balances(plan.network))

    def ours() -> None:
        model = case.reduce()
        model.rate(species)
        model._repr_markdown_()

    def peer() -> None:
        (root,) = sympy.solve(equations, [*map(laws.symbol, plan.eliminated)], dict=True)
        sympy.simplify(laws.rate_sum(wanted, rates).subs(root))

    def rerun(model: Any) -> float:
        return seconds(
            lambda: ck.batch(model.with_parameters(**case.values), case.c0, t), repeats, cold=False
        )

    return (
        seconds(ours, repeats, cold=True),
        seconds(peer, repeats, cold=True),
        rerun(reduced),
        rerun(reduced.network),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5, help="timings of each mechanism")
    repeats = parser.parse_args().repeats
    print("| Mechanism | Reduce (ms) | sympy / ours | Rerun (ms) | Full / reduced |")
    print("|:--|--:|--:|--:|--:|")
    slowest = 0.0
    for name, case in runpy.run_path(str(MECHANISMS))["CASES"].items():
        ours, peer, rerun, full = measure(case, repeats)
        slowest = max(slowest, ours)
        print(
            f"| {name} | {1e3 * ours:.0f} | {peer / ours:.1f} "
            f"| {1e3 * rerun:.1f} | {full / rerun:.2f} |"
        )
    print(f"\nThe slowest reduction takes {slowest / LIMIT:.0%} of the limit of {LIMIT:g} s.")


if __name__ == "__main__":
    main()
