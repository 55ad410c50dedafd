// The server's routes. Paths are relative, so the page also works below a proxy's prefix.

const READ_TIMEOUT_MS = 5000;

export class Refused extends Error {
  /** @param {number} status @param {Api.Refusal} refusal */
  constructor(status, { error, field }) {
    super(error);
    this.status = status;
    this.field = field;
  }
}

/** @type {(name: string, ...rest: string[]) => string} */
export const dayPath = (name, ...rest) => ["days", name, ...rest].map(encodeURIComponent).join("/");

/** @type {<Reply>(path: string) => Promise<Reply>} */
export const get = (path) => request("GET", path, undefined, AbortSignal.timeout(READ_TIMEOUT_MS));

// Throws Refused if the server said no, and any other error if it did not answer.
/** @type {<Reply>(method: string, path: string, body?: FormData | Record<string, unknown>, signal?: AbortSignal) => Promise<Reply>} */
export async function request(method, path, body, signal) {
  const json = body && !(body instanceof FormData);
  // fetch refuses a URL with a token in it, which the page's own address may have.
  const reply = await fetch(new URL(path, location.origin + location.pathname), {
    method,
    signal,
    body: json ? JSON.stringify(body) : body,
    headers: json ? { "Content-Type": "application/json" } : {},
  });
  if (reply.status === 204) return /** @type {never} */ (null); // nobody reads it
  // A proxy refuses in words of its own, and says 502 or 504 for a server that is gone.
  const ours = reply.headers.get("Content-Type")?.includes("json");
  if (!ours && reply.status < 500) throw new Refused(reply.status, { error: `${reply.status} ${reply.statusText}` });
  const answer = await reply.json();
  if (!reply.ok) throw new Refused(reply.status, answer);
  return answer;
}
