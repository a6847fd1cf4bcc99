// Signing in, choosing a market, and then its screens.

import { MarketFrame } from "./components/frame.js";
import { Api } from "./lib/api.js";
import { keyFromLink, savedKey, saveKey } from "./lib/saved-key.js";
import { html, render, useEffect, useMemo, useState } from "./lib/ui.js";
import { NoMarket } from "./screens/no-market.js";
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
      setFound((last) => (found.error ? { ...last, ...found } : found));
      // A market that was just opened is listed a moment later.
      const listed = found.markets?.some((each) => each.id === (signIn.market ?? each.id));
      if (!listed) timer = setTimeout(look, RETRY_MS);
    }
    look();
    return () => {
      ended = true;
      clearTimeout(timer);
    };
  }, [signIn.market]);

  if (!markets) {
    const waiting = error ? `Cannot sign in yet: ${error.message}. Trying again…` : "Signing in…";
    return html`<${EntryPage}><p role="status">${waiting}</p><button onClick=${signOut}>Sign out</button><//>`;
  }

  function choose(market) {
    location.hash = "#/overview";
    change({ ...signIn, market });
  }

  const account = {
    api,
    me,
    markets,
    choose,
    signOut,
    own: me.participant,
    seesAll: me.role !== "participant",
    operates: me.role === "operator",
    writes: me.role !== "monitor",
  };
  const chosen =
    markets.find((each) => each.id === signIn.market) ?? markets.find((each) => !each.sandbox) ?? markets[0];
  return chosen
    ? html`<${MarketFrame} key=${chosen.id} account=${account} marketId=${chosen.id} />`
    : html`<${NoMarket} account=${account} />`;
}

const root = document.getElementById("console");
root.replaceChildren();
render(html`<${Console} />`, root);
