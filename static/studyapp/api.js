// Calling the site's API with the browser's login.

export class ApiError extends Error {
  constructor(status, body) {
    super(explain(status, body));
    this.status = status;
  }

  get signedOut() {
    return this.status === 401;
  }

  /** The same request will be refused again, however often it is sent. */
  get final() {
    return [400, 404, 409, 413].includes(this.status);
  }
}

function explain(status, body) {
  if (status === 0) return "The server cannot be reached.";
  if (status === 401) return "You are signed out. Sign in again in another tab.";
  if (status === 413) return "The server does not accept a file this large.";
  if (body?.detail) return body.detail;
  return body ? JSON.stringify(body) : `The server answered with error ${status}.`;
}

export function csrfToken() {
  // Read afresh each time, since signing in again changes it.
  return document.cookie.match(/(?:^|; )csrftoken=([^;]*)/)?.[1] ?? "";
}

export async function request(url, options = {}) {
  let response;
  try {
    response = await fetch(url, { signal: AbortSignal.timeout(60_000), ...options });
  } catch {
    throw new ApiError(0);
  }
  if (!response.ok) throw new ApiError(response.status, await response.json().catch(() => null));
  return response;
}

export async function call(method, url, body) {
  const headers = { "X-CSRFToken": csrfToken() };
  if (body && !(body instanceof FormData)) {
    headers["Content-Type"] = "application/json";
    body = JSON.stringify(body);
  }
  const response = await request(url, { method, headers, body });
  return response.status === 204 ? null : response.json();
}
