import os

from hypothesis import settings

from coursekit.classroom.sandbox.startup import import_quickly

# Tests run in parallel processes, where BLAS threads only get in each other's way.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import_quickly()

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")

# These are notebook cells, not modules.
collect_ignore = ["assignments/second_solutions"]
