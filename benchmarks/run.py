"""`make bench`: every benchmark in one process, so that they share one timing of Faunus."""

import importlib
import sys

if __name__ == "__main__":
    for name in sys.argv[1:] or (
        "exact",
        "trees",
        "field",
        "beaker",
        "simulation",
        "first_run",
        "long_chains",
        "globule",
        "ions",
        "peptides",
        "residues",
        "fitting",
        "copolymer_fits",
        "explorer",
        "release",
    ):
        print(f"\n== {name} ==", flush=True)
        importlib.import_module(name).main()
