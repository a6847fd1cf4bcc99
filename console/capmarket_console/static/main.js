// Signing in, choosing a market, and then the desk.
import { Api } from "./lib/api.js";
import { savedSession, saveSession, sessionFromLink } from "./lib/session.js";
import { html, render, useEffect, useMemo, useState } from "./lib/ui.js";
import { MarketDesk } from "./parts/desk.js";
import { Door, SignIn } from "./screens/sign-in.js";

const RETRY_MS = 2000;
const UNKNOWN_KEY = "This key is unknown or has been revoked. A demo's keys end when it stops.";

function Console() {
  const [session, setSession] = useState(() => sessionFromLink() ?? savedSession());
  const [trouble, setTrouble] = useState(null);

  function change(next, why = null) {
    saveSession(next);
    setSession(next);
    setTrouble(why);
  }

  useEffect(() => {
    function onLink() {
      const linked = sessionFromLink();
      if (linked) change(linked);
    }
    addEventListener("hashchange", onLink);
    return () => removeEventListener("hashchange", onLink);
  }, []);

  if (!session) return html`<${SignIn} trouble=${trouble} onKey=${(key) => change({ key })} />`;
  return html`<${SignedIn} key=${session.key} session=${session} change=${change} />`;
}

function SignedIn({ session, change }) {
  const api = useMemo(() => {
    // A late answer to an earlier key must not sign its successor out.
    return new Api(session.key, () => savedSession()?.key === session.key && change(null, UNKNOWN_KEY));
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
    return () => ((ended = true), clearTimeout(timer));
  }, [session.market]);

  if (!markets?.length) {
    const waiting = error ? `Cannot sign in yet: ${error.message}. Trying again…`
      : markets ? "No market is open to this key yet. It will appear here once an operator opens it."
      : "Signing in…";
    return html`<${Door}><p role="status">${waiting}</p><button onClick=${signOut}>Sign out</button><//>`;
  }
  const choose = (market) => ((location.hash = "#/overview"), change({ ...session, market }));
  const chosen = markets.find((each) => each.id === session.market) ?? markets.find((each) => !each.sandbox) ?? markets[0];
  return html`<${MarketDesk} key=${chosen.id} ...${{ api, me, markets, choose, signOut }} marketId=${chosen.id} />`;
}

const root = document.getElementById("console");
root.replaceChildren();
render(html`<${Console} />`, root);
