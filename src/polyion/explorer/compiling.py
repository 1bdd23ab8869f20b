"""Compiling the solvers in the background, so that the first simulation need not wait for that.

Numba compiles a kernel at its first use, and keeps it on disk. The server starts this file as a
process of low priority, which uses each kernel once on a tiny chain and names it when it is done.
"""

import contextlib
import math
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from dataclasses import replace

from polyion import Chain, ExplicitIons, Site, polymer, simulate, titrate
from polyion.compiled import JIT
from polyion.errors import quietly

SWITCH = "POLYION_PRECOMPILE"  # 0 in the environment turns this off
_ACID = Chain(Site.acid(4.5), repeats=4)
_COPOLYMER = Chain([Site.acid(4.5), Site.neutral()], composition=[0.7, 0.3], repeats=50)


def _simulate(chain: Chain, ions: ExplicitIons | None = None) -> object:
    return simulate(chain, [4, 5], 0.1, interaction=ions, precision=0.05, seed=1, threads=1)


# By the names that the page knows them under, the likeliest to be needed first.
FIRST_USES: dict[str, Callable[[], object]] = {
    "exact": lambda: titrate(_ACID, [4, 5], 0.1, per_site=True),
    "residues": lambda: _simulate(Chain.peptide("GKDG")),
    "all-pairs": lambda: _simulate(replace(_ACID, repeats=100)),  # "residues" did short ones
    "explicit-ions": lambda: _simulate(_ACID, ExplicitIons(site_concentration=0.05)),
    "branched": lambda: titrate(polymer("branched-pei", length=9), [4, 5], 0.1, per_site=True),
    "copolymer": lambda: titrate(_COPOLYMER, [4, 5], 0.1),
    "force": lambda: titrate(_ACID, [4, 5], 0.1, force=1, per_site=True),
    "endless force": lambda: titrate(replace(_ACID, repeats=math.inf), [4, 5], 0.1, force=1),
}


@contextlib.contextmanager
def in_the_background() -> Iterator[list[str]]:
    """Compile during this block. The list names the solvers that are still to come."""
    if not JIT or os.environ.get(SWITCH) == "0":
        yield []
        return
    pending = list(FIRST_USES)
    with subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,  # the server meets any trouble again, and reports it then
        text=True,
        creationflags=getattr(subprocess, "IDLE_PRIORITY_CLASS", 0),  # on Windows
    ) as child:

        def follow() -> None:
            for line in child.stdout or ():
                pending[:] = [name for name in pending if name != line.strip()]
            pending.clear()

        follower = threading.Thread(target=follow, daemon=True)
        follower.start()
        try:
            yield pending
        finally:
            child.kill()
            follower.join()


def _compile() -> None:
    def end_with_the_server() -> None:
        os.read(sys.stdin.fileno(), 1)  # it returns when the server has gone, even if it was killed
        os._exit(0)

    threading.Thread(target=end_with_the_server, daemon=True).start()
    if hasattr(os, "nice"):
        os.nice(19)
    for name, use in FIRST_USES.items():
        with quietly():
            use()
        print(name, flush=True)


if __name__ == "__main__":
    _compile()
