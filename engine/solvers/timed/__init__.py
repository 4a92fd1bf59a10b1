"""Chains that one constant generator does not describe: ageing, phased and unbounded ones."""
