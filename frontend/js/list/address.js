// A list's view is in the page's address, so that it can be bookmarked, sent on, and gone back to.

/** Each list on a page but the main one has a `name`, which its parameters begin with. */
export function addressOf(name) {
  const key = (parameter) => (name ? `${name}.${parameter}` : parameter);
  return {
    /** @param {string} parameter */
    read: (parameter) => new URLSearchParams(location.search).get(key(parameter)) || null,

    /**
     * Any change but one of page leads back to the first page.
     * @param {Record<string, any>} changes
     */
    write(changes, { replace = false } = {}) {
      const query = new URLSearchParams(location.search);
      for (const [parameter, value] of Object.entries({ page: null, ...changes })) {
        if (value) query.set(key(parameter), value);
        else query.delete(key(parameter));
      }
      history[replace ? "replaceState" : "pushState"](null, "", query.size ? `?${query}` : location.pathname);
    },
  };
}
