// Issuing and revoking API keys. These are requests to the gateway, not commands to a market.
import { Dialog } from "../components/dialog.js";
import { choiceField, nameField, textField, textOf } from "../components/fields.js";
import { html, useId, useState } from "../lib/ui.js";

const ROLES = [
  ["participant", "Participant: trades for itself"],
  ["monitor", "Monitor: reads everything in this market"],
  ["operator", "Operator: runs every market"],
];

export const holderOf = (key) => key.participant ?? (key.role === "operator" ? "an operator" : "a monitor");

/** `reload` reads the list of keys again. */
export const issueKey =
  (reload, participant) =>
  ({ api, marketId, participants, show }) => {
    const role = choiceField("role", "Role", ROLES);
    return {
      title: "Issue a key",
      verb: "Issue the key",
      fields: (typed) => [
        role,
        ...(textOf(role, typed) === "participant"
          ? [nameField("participant", "Participant", participants, { initial: participant })]
          : []),
        textField("label", "Label", {
          optional: true,
          hint: "Who will hold it. An operator's label is written in the journal.",
        }),
      ],
      command: (values) => ({ ...values, market: values.role === "operator" ? null : marketId }),
      send: async (request) => ({
        status: "accepted",
        key: await api.post("/keys", request, { query: { strict: true } }),
      }),
      retry: "Trying again issues another key, so revoke any in the list whose secret you never saw.",
      done: (request) => `A key is issued to ${holderOf(request)}.`,
      next({ key }) {
        reload?.();
        show(SecretDialog, { issued: key });
      },
    };
  };

export const revokeKey =
  (reload, key) =>
  ({ api, me }) => ({
    title: `Revoke the key of ${holderOf(key)}`,
    verb: "Revoke the key",
    command: () => key,
    send: async () => ({ status: "accepted", key: await api.json(`/keys/${key.id}`, { method: "DELETE" }) }),
    ask: () =>
      `Revoke ${key.id} for good? ${key.id === me.id ? "It is the key that you are using, so you will be signed out." : "Whoever uses it is signed out at once."}`,
    done: () => `${key.id} is revoked.`,
    next: reload,
  });

function SecretDialog({ issued, close }) {
  const id = useId();
  const [copied, setCopied] = useState(false);
  const copy = () =>
    navigator.clipboard.writeText(issued.secret).then(
      () => setCopied(true),
      () => setCopied(false),
    );
  return html`<${Dialog} title="The key for ${holderOf(issued)}" close=${close}>
    <p class="notice warn">It is shown only this once. Hand it over by a private channel.</p>
    <div class="field secret">
      <label for=${id}>Secret</label>
      <input id=${id} readonly value=${issued.secret} onFocus=${(event) => event.target.select()} />
    </div>
    <div class="buttons">
      ${navigator.clipboard && html`<button onClick=${copy}>${copied ? "Copied" : "Copy"}</button>`}
      <button class="primary" onClick=${close}>Done</button>
    </div>
  <//>`;
}
