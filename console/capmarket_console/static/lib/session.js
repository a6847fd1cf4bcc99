// The key is kept for this tab alone, and goes when the tab closes or its user signs out.

const NAME = "capmarket.session";

export const savedSession = () => JSON.parse(sessionStorage.getItem(NAME));

export function saveSession(session) {
  if (session) sessionStorage.setItem(NAME, JSON.stringify(session));
  else sessionStorage.removeItem(NAME);
}

/** A link's `#key=…&market=…`, which is taken out of the address at once. */
export function sessionFromLink() {
  const given = new URLSearchParams(location.hash.slice(1));
  if (!given.has("key")) return null;
  history.replaceState(null, "", location.pathname);
  const session = { key: given.get("key"), market: given.get("market") };
  saveSession(session);
  return session;
}
