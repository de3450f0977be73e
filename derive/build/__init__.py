"""What `derive build` writes: one module a part, each yielding (path, content), and the handbook around them."""

Artifact = tuple[str, str | bytes]
