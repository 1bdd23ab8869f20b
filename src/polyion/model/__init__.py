"""Sites, chains, solvent and interactions: data, checks, and the weights they imply."""
