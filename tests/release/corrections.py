"""The only ways in which today's numbers and keys may differ from the record of a release."""

import json
import re

# Commands of the first release whose defaults were wrong, and the flags that bring them back.
OLD_DEFAULTS = {
    # A peptide has the calibrated pK set and its lengths, and is simulated residue by residue.
    "peptide": "--pk-set nozaki1967 --bond-length 0.7",
}

# Its arguments whose default gave a wrong result, as (function, argument).
NEW_DEFAULTS = {("Chain.peptide", name) for name in ("pK_set", "bond_length", "contact_distance")}
# This one follows a stated chain, and is "cluster" for every call that the release took.
NEW_DEFAULTS.add(("fit", "model"))

# The page's linear poly(ethylenimine) had its pK values for concentrations, 0.107 below a meter's.
CORRECTED_ROUTES = {"cluster"}


def is_corrected(release, name):
    """These polymers had starting values and no field. They keep only their columns."""
    had_no_field = release in ("372f16e", "e995284")
    return had_no_field and bool(re.search("PAA|chitosan|polylysine long", name))


def in_todays_formats(released):
    """The first release saved a fit, and a chain with a fit's warnings, as version 1."""
    text = json.dumps(released, ensure_ascii=False)
    text = re.sub(r'(polyion fit\\?",(\\n)? \\?"format_version\\?": )1', r"\g<1>2", text)
    return json.loads(re.sub(r"(rms 0\.229\.\\nformat_version = )1", r"\g<1>2", text))
