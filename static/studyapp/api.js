// Calling the site's API with the browser's login.

const TIMEOUT_MS = 60_000;

export class ApiError extends Error {
  constructor(status, body) {
    super(explain(status, body));
    this.status = status;
    this.code = body?.code ?? "";
  }

  get signedOut() {
    return this.status === 401;
  }

  /** The same request will be refused again, however often it is sent. */
  get final() {
    return [400, 404, 409, 410, 413].includes(this.status);
  }
}

function explain(status, body) {
  if (status === 0) return "The server cannot be reached.";
  if (status === 401) return "You are signed out.";
  if (status === 413) return "The server does not accept a file this large.";
  if (body?.detail) return body.detail;
  return body ? JSON.stringify(body) : `The server answered with error ${status}.`;
}

let actingAs = "";

/** From now on, calls are refused if somebody else signs in on this browser. */
export const actAs = (user) => (actingAs = String(user));

export function csrfToken() {
  // Read afresh each time, since signing in again changes it.
  return document.cookie.match(/(?:^|; )csrftoken=([^;]*)/)?.[1] ?? "";
}

export async function request(url, options = {}) {
  // By hand, since Safari has no timeout signal before version 16. It covers reading the reply too.
  const limit = new AbortController();
  setTimeout(() => limit.abort(), TIMEOUT_MS);
  let response;
  try {
    response = await fetch(url, { signal: limit.signal, ...options });
  } catch {
    throw new ApiError(0);
  }
  if (!response.ok) throw new ApiError(response.status, await response.json().catch(() => null));
  return response;
}

export async function call(method, url, body, moreHeaders = {}) {
  const headers = { "X-CSRFToken": csrfToken(), "X-Tussis-User": actingAs, ...moreHeaders };
  if (body && !(body instanceof FormData || body instanceof ArrayBuffer)) {
    headers["Content-Type"] = "application/json";
    body = JSON.stringify(body);
  }
  const response = await request(url, { method, headers, body });
  // A reply that is cut short, or a Wi-Fi portal's page, proves nothing.
  return response.status === 204 ? null : response.json().catch(() => Promise.reject(new ApiError(0)));
}
