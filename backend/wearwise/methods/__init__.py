"""The catalogue: each method's typed input and result, examples, sources and charts. Internal.

Each folder but `shared` is one topic of the workbench, and has a page of the same name in docs/methods.
"""

__all__: list[str] = []
