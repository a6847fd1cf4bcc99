// The one way in which the console sends a command. An action is:
//   title, verb   the dialog's heading, and its button
//   fields        a list, or a function of what has been typed
//   command       the command, from the fields' values
//   about         what to know before filling it in
//   ask           for a step that cannot be undone: the question, from the command
//   done          what to say once it is accepted, from the command
import { ApiError, randomId } from "../lib/api.js";
import { useSession } from "../lib/live.js";
import { html, useLayoutEffect, useRef, useState } from "../lib/ui.js";
import { sentence, withFullStop } from "../lib/words.js";
import { Dialog } from "./dialog.js";
import { Field, readFields, textOf } from "./fields.js";

const PENDING = "The gateway has stored it, but the market has not decided yet";

export function CommandDialog({ action, close }) {
  const { api, marketId, announce } = useSession();
  const [typed, setTyped] = useState({});
  const [faults, setFaults] = useState({});
  const fields = typeof action.fields === "function" ? action.fields(typed) : (action.fields ?? []);
  const prepare = (values) => ({ command: action.command(values), key: randomId() });
  // An attempt keeps its command and its key until the outcome is known.
  const [attempt, setAttempt] = useState(() => (fields.length ? null : prepare({})));
  const [{ phase, reason, message }, setState] = useState({ phase: fields.length ? "editing" : "asking" });
  const [form, sending] = [useRef(null), useRef(false)];

  useLayoutEffect(() => {
    const wanted = ["[aria-invalid]", ".first", "fieldset:enabled :is(input, select)"];
    wanted
      .map((selector) => form.current.querySelector(selector))
      .find(Boolean)
      ?.focus();
  }, [phase, faults]);

  async function send(next) {
    sending.current = true;
    setAttempt(next);
    setState({ phase: "sending" });
    let outcome;
    try {
      outcome = await api.send(marketId, next.command, next.key);
    } catch (error) {
      const certain = error instanceof ApiError && !error.retryable;
      outcome = { status: certain ? "refused" : "unknown", reason: error.reason, message: error.message };
    }
    sending.current = false;
    if (outcome.status === "accepted") {
      announce(action.done(next.command));
      close();
      return;
    }
    const undecided = outcome.status === "pending" || outcome.status === "unknown";
    setState({ phase: undecided ? "unknown" : "refused", reason: outcome.reason, message: outcome.message ?? PENDING });
  }

  function submit(event) {
    event.preventDefault();
    if (sending.current) return;
    if (phase === "asking" || phase === "unknown") return void send(attempt);
    const read = readFields(fields, typed);
    setFaults(read.faults);
    if (Object.keys(read.faults).length) return;
    const next = prepare(read.values);
    if (!action.ask || !fields.length) return void send(next);
    setAttempt(next);
    setState({ phase: "asking" });
  }

  const editable = phase === "editing" || phase === "refused";
  const reviewing = phase === "asking" && fields.length > 0;
  const label =
    { sending: "Sending…", unknown: "Try again" }[phase] ??
    (editable && action.ask && fields.length ? "Review" : action.verb);
  return html`<${Dialog} title=${action.title} close=${close} busy=${phase === "sending"}>
    <form ref=${form} onSubmit=${submit} novalidate>
      ${action.about && !reviewing && html`<p class="about">${action.about}</p>`}
      <fieldset disabled=${!editable} hidden=${reviewing || !fields.length}>
        ${fields.map(
          (field) => html`<${Field} key=${field.name} field=${field} text=${textOf(field, typed)}
          fault=${faults[field.name]} onText=${(text) => setTyped((last) => ({ ...last, [field.name]: text }))} />`,
        )}
      </fieldset>
      ${action.ask && (reviewing || !fields.length) && html`<p class="notice warn" role="alert">${action.ask(attempt.command)}</p>`}
      ${
        phase === "refused" &&
        html`<p class="notice bad" role="alert">
        <b>Refused</b> <code>${reason}</code><br />${withFullStop(message)} Nothing has changed.
      </p>`
      }
      ${
        phase === "unknown" &&
        html`<p class="notice warn" role="alert">
        <b>No outcome yet.</b> ${withFullStop(sentence(message))} It may have taken effect. Trying again from here is safe: it cannot take effect twice.
      </p>`
      }
      <div class="buttons">
        <button type="button" class=${phase === "asking" ? "first" : null} disabled=${phase === "sending"}
          onClick=${reviewing ? () => setState({ phase: "editing" }) : close}>${reviewing ? "Back" : "Close"}</button>
        <button class="primary ${phase === "unknown" || (phase === "refused" && !fields.length) ? "first" : ""}"
          aria-disabled=${phase === "sending" ? "true" : null}>${label}</button>
      </div>
    </form>
  <//>`;
}

/** A button that opens `action(session)`. A monitor never sees one, nor a participant an `operator` one. */
export function ActionButton({ action, operator = false, primary = false, label, children }) {
  const session = useSession();
  if (operator ? !session.operates : !session.writes) return null;
  return html`<button class=${primary ? "primary" : null} aria-label=${label} onClick=${() => session.act(action(session))}>${children}</button>`;
}
