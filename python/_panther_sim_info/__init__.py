"""What NetworkX lists about the ``panther`` backend.

NetworkX imports this whenever it is itself imported, so it stands apart from ``panther_sim``
and loads nothing.
"""


def backend_info() -> dict[str, object]:
    """Describe the backend, for the ``networkx.backend_info`` entry point."""
    note = {
        "additional_docs": "Takes undirected graphs. Its random paths are not NetworkX's, so "
        "scores agree within the sampling error. Queries on an unchanged graph share one index."
    }
    return {
        "backend_name": "panther",
        "project": "panther-sim",
        "package": "panther_sim",
        "short_summary": "Panther and Panther++ similarity from an index, in Rust.",
        "functions": {"panther_similarity": note, "panther_vector_similarity": note},
    }
