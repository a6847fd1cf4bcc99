// The key is kept for this tab alone, and goes when the tab closes or its user signs out.

const NAME = "capmarket.session";

export const savedKey = () => JSON.parse(sessionStorage.getItem(NAME));

export function saveKey(signIn) {
  if (signIn) sessionStorage.setItem(NAME, JSON.stringify(signIn));
  else sessionStorage.removeItem(NAME);
}

/** A link's `#key=…&market=…`, which is taken out of the address at once. */
export function keyFromLink() {
  const given = new URLSearchParams(location.hash.slice(1));
  if (!given.has("key")) return null;
  history.replaceState(null, "", location.pathname);
  const signIn = { key: given.get("key"), market: given.get("market") };
  saveKey(signIn);
  return signIn;
}
