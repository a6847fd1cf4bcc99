// The keys that reach this market.
import { holderOf, issueKey, revokeKey } from "../actions/keys.js";
import { ActionButton } from "../components/command.js";
import { Filter, Panel } from "../components/panel.js";
import { actions, status, Table, text, when } from "../components/table.js";
import { useReadOnce, useSession } from "../lib/live.js";
import { html } from "../lib/ui.js";
import { words } from "../lib/words.js";

export function Keys({ filters }) {
  const { marketId } = useSession();
  const read = useReadOnce("/keys");
  const revoked = filters.status === "revoked";
  const matches = (key) => (key.market ?? marketId) === marketId && Boolean(key.revoked_at) === revoked;
  // A key that was never issued comes from the gateway's settings, and ends only when those change.
  const revoke = (key) =>
    key.issued_at
      ? html`<${ActionButton} operator action=${revokeKey(read.reload, key)} label="Revoke the key of ${holderOf(key)}">Revoke<//>`
      : html`<span class="quiet">Set on the server</span>`;
  const columns = [
    text("Id", "id"),
    status("Role", (key) => words(key.role)),
    text("Participant", "participant"),
    text("Label", "label", "wraps"),
    text("Markets", (key) => (key.market ? "This one" : "All")),
    when("Issued", "issued_at"),
    revoked ? when("Revoked", "revoked_at") : actions(revoke),
  ];
  return html`
    <div class="toolbar">
      <${Filter} name="status" label="Status" value=${filters.status} all="In use" choices=${[["revoked", "Revoked"]]} />
      <div class="tools"><${ActionButton} operator primary action=${issueKey(read.reload)}>Issue a key<//></div>
    </div>
    <${Panel} title=${revoked ? "Revoked keys" : "Keys in use"}
      note=${html`A key signs in to this console and to <a href="docs" target="_blank" rel="noopener">the API</a>. Its secret is never stored.`}>
      <${Table} label="Keys" read=${read} arrange=${(keys) => keys.filter(matches).reverse()} columns=${columns} id=${["id"]}
        empty="There is no such key." />
    <//>`;
}
