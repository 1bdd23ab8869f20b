"""What an exact result records about its origin."""

from typing import Any

from polyion import results
from polyion.model.chain import Chain
from polyion.model.interactions import Interaction, PairPotential
from polyion.model.solvent import Solvent


def provenance(
    chain: Chain, interaction: Interaction, solvent: Solvent, **more: Any
) -> dict[str, Any]:
    """The attributes of an exact result."""
    name = repr(interaction)
    if isinstance(interaction, PairPotential):  # its repr holds a memory address
        name = f"PairPotential({getattr(interaction.energy, '__name__', 'callable')})"
    return results.provenance(chain, solvent, f"exact, {name} up to second neighbours", **more)
