// Signing in, choosing a market, and then its screens.

import { MarketFrame } from "./components/frame.js";
import { Api } from "./lib/api.js";
import { keyFromLink, savedKey, saveKey } from "./lib/saved-key.js";
import { html, render, useEffect, useMemo, useState } from "./lib/ui.js";
import { EntryPage, SignIn } from "./screens/sign-in.js";

const RETRY_MS = 2000;
const UNKNOWN_KEY = "This key is unknown or has been revoked. A demo's keys end when it stops.";

function Console() {
  const [signIn, setSignIn] = useState(() => keyFromLink() ?? savedKey());
  const [problem, setProblem] = useState(null);

  function change(next, why = null) {
    saveKey(next);
    setSignIn(next);
    setProblem(why);
  }

  useEffect(() => {
    function onLink() {
      const linked = keyFromLink();
      if (linked) change(linked);
    }
    addEventListener("hashchange", onLink);
    return () => removeEventListener("hashchange", onLink);
  }, []);

  if (!signIn) return html`<${SignIn} problem=${problem} onKey=${(key) => change({ key })} />`;
  return html`<${SignedIn} key=${signIn.key} signIn=${signIn} change=${change} />`;
}

function SignedIn({ signIn, change }) {
  const api = useMemo(() => {
    // A late answer to an earlier key must not sign its successor out.
    return new Api(signIn.key, () => savedKey()?.key === signIn.key && change(null, UNKNOWN_KEY));
  }, []);
  const [{ me, markets, error }, setFound] = useState({});
  const signOut = () => change(null);

  useEffect(() => {
    let [timer, ended] = [null, false];
    async function look() {
      let found;
      try {
        const [me, page] = await Promise.all([api.json("/me"), api.json("/markets")]);
        found = { me, markets: page.items };
      } catch (error) {
        found = { error };
      }
      if (ended) return;
      setFound(found);
      if (!found.markets?.length) timer = setTimeout(look, RETRY_MS);
    }
    look();
    return () => {
      ended = true;
      clearTimeout(timer);
    };
  }, [signIn.market]);

  if (!markets?.length) {
    const waiting = error
      ? `Cannot sign in yet: ${error.message}. Trying again…`
      : markets
        ? "No market is open to this key yet. It will appear here once an operator opens it."
        : "Signing in…";
    return html`<${EntryPage}><p role="status">${waiting}</p><button onClick=${signOut}>Sign out</button><//>`;
  }
  function choose(market) {
    location.hash = "#/overview";
    change({ ...signIn, market });
  }
  const chosen =
    markets.find((each) => each.id === signIn.market) ?? markets.find((each) => !each.sandbox) ?? markets[0];
  return html`<${MarketFrame} key=${chosen.id} ...${{ api, me, markets, choose, signOut }} marketId=${chosen.id} />`;
}

const root = document.getElementById("console");
root.replaceChildren();
render(html`<${Console} />`, root);
