"""Finding the stored event that a row belongs to by its order number, where the two do not share a key."""

from collections import defaultdict
from collections.abc import Collection, Iterable

from wearwise.domain.asset_ids import bare_number
from wearwise.ingest.batch import Batch
from wearwise.ingest.ledger import Order
from wearwise.ingest.merging import UNJOINED
from wearwise.ingest.shapes.base import Record

_FEW_ORDERS = 8


class Partners:
    """An index of stored events by order and notification number. It is false while it is empty."""

    def __init__(self, orders: Iterable[Order], numbers: Collection[str] | None) -> None:
        """Of `orders`, only those with one of these `numbers` are remembered; with None, all."""
        self._by_number: dict[str, dict[str, list[Order]]] = {
            name: defaultdict(list) for name in ("reference", "notification")
        }
        self._by_asset: dict[tuple[str, str], dict[str, list[Order]]] = {}
        """For the numbers that many events share, since one order can be for thousands of assets."""
        self.keys: set[str] = set()
        self._claimed: set[str] = set()
        for order in orders:
            for name, index in self._by_number.items():
                if (number := getattr(order, name)) and (numbers is None or bare_number(number) in numbers):
                    index[bare_number(number)].append(order)
                    self.keys.add(order.key)

    def __bool__(self) -> bool:
        return bool(self.keys)

    def of(self, record: Record) -> list[Order]:
        """The stored events that the record could be, likeliest first."""
        numbered = [order for name in self._by_number for order in self._under(name, record, record.get("asset"))]
        component = record.get("component")
        return [order for order in numbered if not component or order.component in (None, component)]

    def named_in(self, batch: Batch) -> set[int]:
        """The indices of the records that share a number with a stored event. No other has a partner."""
        return {
            index
            for name, orders in self._by_number.items()
            for index, number in enumerate(batch.column(name))
            if number and bare_number(number) in orders
        }

    def claim(self, keys: Iterable[str]) -> str | None:
        """Takes the first of these keys that no earlier row of the file has been joined to."""
        key = next((key for key in keys if key not in self._claimed), None)
        if key in self.keys:
            self._claimed.add(key)
        return key

    def superseded(self, record: Record, key: str) -> list[str]:
        """The keys of notifications that were stored alone, and that this record joins to the order `key`."""
        notified = self._under("notification", record)
        return [order.key for order in notified if order.key != key and order.origin in UNJOINED]

    def _under(self, name: str, record: Record, asset: str | None = None) -> list[Order]:
        if not record.get(name):
            return []
        number = bare_number(record[name])
        orders = self._by_number[name].get(number, [])
        if not asset:
            return orders
        if len(orders) <= _FEW_ORDERS:
            return [order for order in orders if order.asset == asset]
        if (name, number) not in self._by_asset:
            self._by_asset[name, number] = defaultdict(list)
            for order in orders:
                self._by_asset[name, number][order.asset].append(order)
        return self._by_asset[name, number].get(asset, [])
