"""The paper's printed values, its claims, and how they are scored."""
