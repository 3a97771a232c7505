"""How long `coursekit --help` takes, against a Python that only imports typer and rich.

The two are run in turn as whole processes, and the median of each counts.
"""

import argparse
import statistics
import subprocess
import sys
import time
from pathlib import Path

COMMANDS = {
    'python -c "import typer, rich"': [sys.executable, "-c", "import typer, rich"],
    "coursekit --help": [str(Path(sys.executable).with_name("coursekit")), "--help"],
}


def seconds(command: list[str]) -> float:
    start = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=41, help="runs of each (default 41)")
    rounds = [[*map(seconds, COMMANDS.values())] for _ in range(parser.parse_args().size)]
    medians = [statistics.median(times) for times in zip(*rounds, strict=True)]
    print("| Command | Milliseconds | Ratio |\n|---|--:|--:|")
    for name, median in zip(COMMANDS, medians, strict=True):
        print(f"| `{name}` | {1000 * median:.0f} | {median / medians[0]:.2f} |")


if __name__ == "__main__":
    main()
