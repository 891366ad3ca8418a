const ROOT = "/api/v1";

export class ApiError extends Error {
  constructor(message, status, details = {}) {
    super(message);
    this.status = status;
    this.details = details;
  }
}

let signInAgain = null;

/** From now on, a request that finds its session ended waits for `ask()`, and is then sent once more. */
export function whenSignedOut(ask) {
  signInAgain = ask;
}

async function send(method, path, body, headers = {}, isRepeat = false) {
  const asJson = body !== undefined && !(body instanceof FormData);
  let response;
  try {
    response = await fetch(ROOT + path, {
      method,
      headers: { "X-Requested-With": "wearwise", ...(asJson && { "Content-Type": "application/json" }), ...headers },
      body: asJson ? JSON.stringify(body) : body,
    });
  } catch {
    const file = body instanceof FormData ? " If the file has changed since you chose it, choose it again." : "";
    throw new ApiError(`Wearwise could not be reached. Check that it is running, and try again.${file}`, 0);
  }
  if (response.ok) return response;
  if (response.status === 401 && signInAgain && !isRepeat && !["/sign-in", "/sign-out"].includes(path)) {
    await signInAgain();
    return send(method, path, body, headers, true);
  }
  const problem = await response.json().catch(() => ({}));
  throw new ApiError(problem.detail ?? `The server answered ${response.status}.`, response.status, problem);
}

async function request(method, path, body, headers) {
  const response = await send(method, path, body, headers);
  return response.status === 204 ? null : response.json();
}

// The routes that take a branch.
const BY_BRANCH = new RegExp(
  "^/(kpis(/.*)?|map/(places|colours|export)|(assets|events|readings|costs|lifetimes|limits|tasks|parts|systems|decisions|intervals|due-work|coding/orders)(/export)?" +
    "|quality-checks/[^/]+/findings/.*|plans/[^/]+(/(ranking(/export)?|facets|groups/export|forecast(/tables/.*)?))?)$",
);

/** The branch of the plant that this page keeps to. Every list, figure and export that can is asked for it. */
export const scope = { branch: null };

const inScope = (path, parameters) => (BY_BRANCH.test(path) ? { branch: scope.branch, ...parameters } : parameters);

function withQuery(path, parameters = {}) {
  const pairs = Object.entries(parameters).flatMap(([name, value]) => [value ?? []].flat().map((each) => [name, each]));
  const query = new URLSearchParams(pairs);
  return query.size ? `${path}?${query}` : path;
}

/** For a link to a file. */
export const address = (path, parameters) => ROOT + withQuery(path, inScope(path, parameters));

/** @type {<P extends string>(path: Known<P, "get">, parameters?: Query<P, "get">, headers?: {}) => Promise<Answer<P, "get">>} */
export const get = (path, parameters, headers) =>
  request("GET", withQuery(path, inScope(path, parameters)), undefined, headers);
/** @type {<P extends string>(path: Known<P, "patch">, body: Sent<P, "patch">, headers?: {}) => Promise<Answer<P, "patch">>} */
export const patch = (path, body, headers) => request("PATCH", path, body, headers);
/** @type {<P extends string>(path: Known<P, "post">, body?: Sent<P, "post">, parameters?: Query<P, "post">) => Promise<Answer<P, "post">>} */
export const post = (path, body, parameters) => request("POST", withQuery(path, parameters), body);
/** @type {<P extends string>(path: Known<P, "put">, body: Sent<P, "put">, headers?: {}) => Promise<Answer<P, "put">>} */
export const put = (path, body, headers) => request("PUT", path, body, headers);
/** @type {<P extends string>(path: Known<P, "delete">, headers?: {}, parameters?: Query<P, "delete">) => Promise<Answer<P, "delete">>} */
export const remove = (path, headers, parameters) => request("DELETE", withQuery(path, parameters), undefined, headers);

/**
 * Gives the answer with the headers that make a later change fail if someone else's has come between.
 * @returns {Promise<[any, {}]>}
 */
export async function tagged(method, path, body, headers) {
  const response = await send(method, path, body, headers);
  return [await response.json(), { "If-Match": response.headers.get("ETag") ?? "*" }];
}

/** @type {<P extends string>(path: Known<P, "get">) => Promise<[Answer<P, "get">, {}]>} */
export const getToChange = (path) => tagged("GET", path);
