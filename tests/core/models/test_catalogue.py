import subprocess
import sys
from pathlib import Path


def test_listing_the_models_loads_no_slow_part_of_scipy():
    script = "import sys, core.models.catalogue; sys.exit(bool({'scipy.optimize', 'scipy.special'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", script], cwd=Path(__file__).parents[3], check=False).returncode == 0
