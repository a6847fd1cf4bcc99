// Requests to /v1. The key travels only in a header, and only to the gateway that served the page.

const PAGE_SIZE = 1000;
const READ_TIMEOUT_MS = 90_000;

/** A request that failed. `status` is 0 if no answer came. */
export class ApiError extends Error {
  constructor(status, { reason, detail, errors }) {
    super(detail);
    Object.assign(this, { status, reason, faults: errors ?? [] });
  }

  /** Whether to try again. If so, a command may or may not have taken effect. */
  get retryable() {
    return [0, 408, 429].includes(this.status) || this.status >= 500;
  }
}

const unreachable = () => new ApiError(0, { reason: "unreachable", detail: "the gateway does not answer" });

// Past 2^53 a JavaScript number would lose cents.
function exactly(_, value, context) {
  if (!Number.isInteger(value) || Number.isSafeInteger(value)) return value;
  if (context) return BigInt(context.source);
  throw new ApiError(200, { reason: "too-large", detail: "this browser cannot show so large a figure exactly" });
}

export function randomId(bytes = 16) {
  const random = crypto.getRandomValues(new Uint8Array(bytes));
  return Array.from(random, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

/** An id to offer for a new order, trade or request. */
export const newId = () => `web-${randomId(3)}`;

export class Api {
  #key;
  #onUnknownKey;

  constructor(key, onUnknownKey) {
    this.#key = key;
    this.#onUnknownKey = onUnknownKey;
  }

  async open(path, { query = {}, headers, ...options } = {}) {
    const url = new URL(`v1${path}`, document.baseURI);
    for (const [name, value] of Object.entries(query)) {
      if (value !== undefined && value !== null && value !== "") url.searchParams.set(name, value);
    }
    const sent = { ...options, headers: { ...headers, Authorization: `Bearer ${this.#key}` } };
    const response = await fetch(url, sent).catch(() => Promise.reject(unreachable()));
    if (response.ok) return response;
    if (response.status === 401) this.#onUnknownKey();
    const problem = await response.json().catch(() => null); // A proxy's error page is not JSON.
    const unexpected = { reason: "unexpected-answer", detail: `the answer was HTTP ${response.status}` };
    throw new ApiError(response.status, problem?.reason ? problem : unexpected);
  }

  async json(path, options) {
    const response = await this.open(path, { signal: AbortSignal.timeout(READ_TIMEOUT_MS), ...options });
    const text = await response.text().catch(() => Promise.reject(unreachable()));
    return /\d{16}/.test(text) ? JSON.parse(text, exactly) : JSON.parse(text);
  }

  post(path, body, options) {
    const headers = { "Content-Type": "application/json" };
    return this.json(path, { method: "POST", headers, body: JSON.stringify(body), ...options });
  }

  /** One object, or a list of about `most` items, with `more` if the gateway has others. */
  async read(path, query, most) {
    let page = await this.json(path, { query: { ...query, limit: Math.min(most, PAGE_SIZE) } });
    if (!page.items) return { data: page, more: false };
    const data = page.items;
    while (page.next_cursor && data.length < most) {
      page = await this.json(path, { query: { ...query, limit: PAGE_SIZE, cursor: page.next_cursor } });
      data.push(...page.items);
    }
    return { data, more: Boolean(page.next_cursor) };
  }

  /** A command's outcome. Sent again under the same `key`, it has no second effect. */
  send(market, command, key) {
    const headers = { "Content-Type": "application/x-ndjson" };
    const body = JSON.stringify({ key, command });
    return this.json(`/markets/${market}/commands`, { method: "POST", headers, body });
  }

  async download(path, query, name) {
    const response = await this.open(path, { query });
    const file = await response.blob().catch(() => Promise.reject(unreachable()));
    const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: name });
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  }
}
