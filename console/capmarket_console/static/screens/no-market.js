// What a key that reaches no market is shown. An operator opens the first one here.
import { openMarket } from "../actions/market.js";
import { openFromFiles } from "../actions/setup-upload.js";
import { ActionButton } from "../components/command.js";
import { useDialogs } from "../components/dialogs.js";
import { Session } from "../lib/live.js";
import { html } from "../lib/ui.js";
import { EntryPage } from "./sign-in.js";

export function NoMarket({ account }) {
  const [dialogs, overlay] = useDialogs();
  const opening = html`
    <h2>This server has no market yet</h2>
    <p>Open one by naming it and its zones. Its demand curves, loads and resources then come from spreadsheets.</p>
    <${ActionButton} operator primary action=${openMarket}>Open a market<//>
    <${ActionButton} operator action=${openFromFiles}>Open one from a case's files<//>`;
  const waiting = html`<p role="status">No market is open to this key yet. It will appear here once the operator opens it.</p>`;
  return html`<${Session.Provider} value=${{ ...account, ...dialogs }}>
    <${EntryPage}>${account.operates ? opening : waiting}<button class="link" onClick=${account.signOut}>Sign out</button><//>
    ${overlay}
  <//>`;
}
