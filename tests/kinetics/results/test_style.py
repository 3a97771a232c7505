import os
import subprocess
import sys


def test_the_first_plot_keeps_what_the_backend_sets_as_it_loads(tmp_path):
    # Jupyter's backend turns interactive mode on in this way, and shows no plot without it.
    (tmp_path / "like_inline.py").write_text(
        "import matplotlib\n"
        "from matplotlib.backends.backend_agg import FigureCanvas\n"
        "matplotlib.interactive(True)\n"
    )
    script = (
        "import matplotlib\n"
        "from coursekit.kinetics.results import style\n"
        "with style.axes(): pass\n"
        "assert matplotlib.is_interactive()\n"
    )
    environment = os.environ | {"MPLBACKEND": "module://like_inline"}
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, check=True)
