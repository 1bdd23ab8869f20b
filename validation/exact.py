"""The exact solver's largest errors against independent values."""

import sys
import warnings
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).parents[1] / "tests"))

from references import TOLERANCES, errors


def main():
    warnings.filterwarnings("ignore", "the ionic strength")  # the references go to extreme pH
    passed = True
    for file, tolerance in TOLERANCES.items():
        found = errors(file)
        worst = np.max(list(found.values()))
        print(f"{file}: {max(found)[0]} cases, largest error {worst:.1e} (allowed {tolerance:g})")
        passed &= worst <= tolerance
    sys.exit(0 if passed else 1)


if __name__ == "__main__":
    main()
