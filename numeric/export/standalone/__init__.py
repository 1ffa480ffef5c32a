"""Code that only an exported Python file runs: what it has in place of Pydantic and mpmath."""
