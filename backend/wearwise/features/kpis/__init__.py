"""The monthly review: KPIs of the stored records, the orders behind them, and the plant's tree."""

__all__: list[str] = []
