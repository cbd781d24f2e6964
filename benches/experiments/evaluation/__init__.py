"""The evaluation of the Panther paper, run against the Panther commands."""
