"""What the features share: storage, the web layer, the journal and the run queue. Internal."""

__all__: list[str] = []
