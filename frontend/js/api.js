const ROOT = "/api/v1";

export class ApiError extends Error {
  constructor(message, status, details = {}) {
    super(message);
    this.status = status;
    this.details = details;
  }
}

async function send(method, path, body, headers = {}) {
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
  const problem = await response.json().catch(() => ({}));
  throw new ApiError(problem.detail ?? `The server answered ${response.status}.`, response.status, problem);
}

async function request(...parts) {
  const response = await send(...parts);
  return response.status === 204 ? null : response.json();
}

function withQuery(path, parameters = {}) {
  const pairs = Object.entries(parameters).flatMap(([name, value]) => [value ?? []].flat().map((each) => [name, each]));
  const query = new URLSearchParams(pairs);
  return query.size ? `${path}?${query}` : path;
}

/** For a link to a file. */
export const address = (path, parameters) => ROOT + withQuery(path, parameters);

export const get = (path, parameters, headers) => request("GET", withQuery(path, parameters), undefined, headers);
export const patch = (path, body, headers) => request("PATCH", path, body, headers);
export const post = (path, body, parameters) => request("POST", withQuery(path, parameters), body);
export const put = (path, body, headers) => request("PUT", path, body, headers);
export const remove = (path, headers) => request("DELETE", path, undefined, headers);

/** Gives the answer with the headers that make a later change fail if someone else's has come between. */
export async function tagged(method, path, body, headers) {
  const response = await send(method, path, body, headers);
  return [await response.json(), { "If-Match": response.headers.get("ETag") ?? "*" }];
}

export const getToChange = (path) => tagged("GET", path);
