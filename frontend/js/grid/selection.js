// Which cells of a grid are selected. Rows go by their keys, so the selection stays put as others come and go.

const within = (at, count) => Math.max(Math.min(at, count - 1), 0);

const between = (one, other) =>
  Array.from({ length: Math.abs(one - other) + 1 }, (_, step) => Math.min(one, other) + step);

/** The selection runs from the active cell to the far corner. `keys()` and `width()` give the grid as it now is. */
export function selection(keys, width) {
  let active = { key: undefined, row: 0, column: 0 };
  let corner = active;

  function place({ key, row, column }) {
    const own = keys().indexOf(key);
    const at = own < 0 ? within(row, keys().length) : own;
    return { key: keys()[at], row: at, column: within(column, width()) };
  }

  return {
    active: () => place(active),
    corner: () => place(corner),
    rows: () => (keys().length ? between(place(active).row, place(corner).row) : []),
    columns: () => between(place(active).column, place(corner).column),
    moveTo(row, column, { extend = false } = {}) {
      corner = place({ key: undefined, row, column });
      if (!extend) active = corner;
    },
  };
}
