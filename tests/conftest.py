import os

import matplotlib

matplotlib.use("Agg")

# The tests run in two processes, and more threads would only fight over the cores.
os.environ.setdefault("OMP_NUM_THREADS", "1")
