// The dialog through which the console sends every command. An action is:
//   title, verb   the dialog's heading, and its button
//   fields        a list, or a function of what has been typed
//   command       the command, from the fields' values; it throws an InputError if they disagree
//   about         what to know before filling it in
//   ask           for a step that cannot be undone: the question, from the command
//   done          what to say once it is accepted, from the command
//   next          what to do then, from the outcome and the command
//   send, retry   for what is not one command to this market: how to send it, and what a retry would do
import { ApiError, randomId } from "../lib/api.js";
import { useSession } from "../lib/live.js";
import { html, useLayoutEffect, useRef, useState } from "../lib/ui.js";
import { InputError } from "../lib/units.js";
import { sentence, withFullStop } from "../lib/words.js";
import { Dialog } from "./dialog.js";
import { readFields } from "./fields.js";
import { Fields } from "./form.js";

const PENDING = "The gateway has stored it, but the market has not decided yet";
const SAFE_TO_RETRY = "Trying again from here is safe: it cannot take effect twice.";
const FOCUS_ORDER = ["[aria-invalid]", ".first", "fieldset:enabled :is(input, select)"];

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
    for (const section of form.current.querySelectorAll("details:has(.fault)")) section.open = true;
    FOCUS_ORDER.map((selector) => form.current.querySelector(selector))
      .find(Boolean)
      ?.focus();
    form.current.querySelector(".notice")?.scrollIntoView({ block: "nearest" });
  }, [phase, faults]);

  async function send(next) {
    sending.current = true;
    setAttempt(next);
    setState({ phase: "sending" });
    let outcome;
    try {
      outcome = await (action.send?.(next.command, next.key) ?? api.send(marketId, next.command, next.key));
    } catch (error) {
      const certain = error instanceof ApiError && !error.retryable;
      outcome = { status: certain ? "refused" : "unknown", reason: error.reason, message: error.message };
    }
    sending.current = false;
    if (outcome.status === "accepted") {
      close();
      announce(action.done(next.command));
      action.next?.(outcome, next.command);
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
    let next;
    try {
      next = prepare(read.values);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return setState({ phase: "editing", message: error.message });
    }
    if (!action.ask || !fields.length) return void send(next);
    setAttempt(next);
    setState({ phase: "asking" });
  }

  const editable = phase === "editing" || phase === "refused";
  const reviewing = phase === "asking" && fields.length > 0;
  const asking = action.ask && (reviewing || !fields.length);
  const verb = editable && action.ask && fields.length ? "Review" : action.verb;
  const label = { sending: "Sending…", unknown: "Try again" }[phase] ?? verb;
  const resends = phase === "unknown" || (phase === "refused" && !fields.length);
  const wide = fields.some((field) => field.columns);
  return html`<${Dialog} title=${action.title} close=${close} busy=${phase === "sending"} wide=${wide}>
    <form ref=${form} onSubmit=${submit} novalidate>
      ${action.about && !reviewing && html`<p class="about">${action.about}</p>`}
      <fieldset disabled=${!editable} hidden=${reviewing || !fields.length}>
        <${Fields} fields=${fields} typed=${typed} faults=${faults} onType=${setTyped} />
      </fieldset>
      ${asking && html`<div class="notice warn" role="alert">${action.ask(attempt.command)}</div>`}
      ${phase === "editing" && message && html`<p class="notice bad" role="alert">${message}</p>`}
      ${phase === "refused" && html`<${Refused} reason=${reason} message=${message} />`}
      ${phase === "unknown" && html`<${Undecided} message=${message} advice=${action.retry ?? SAFE_TO_RETRY} />`}
      <div class="buttons">
        <button type="button" class=${phase === "asking" ? "first" : null} disabled=${phase === "sending"}
          onClick=${reviewing ? () => setState({ phase: "editing" }) : close}>${reviewing ? "Back" : "Close"}</button>
        <button class="primary ${resends ? "first" : ""}" aria-disabled=${phase === "sending" ? "true" : null}>${label}</button>
      </div>
    </form>
  <//>`;
}

const Refused = ({ reason, message }) => html`<p class="notice bad" role="alert">
  <b>Refused</b> <code>${reason}</code><br />${withFullStop(message)} Nothing has changed.
</p>`;

const Undecided = ({ message, advice }) => html`<p class="notice warn" role="alert">
  <b>No outcome yet.</b> ${withFullStop(sentence(message))} It may have taken effect. ${advice}
</p>`;

/** A button that opens `action(session)`. A monitor never sees one, nor a participant an `operator` one. */
export function ActionButton({ action, operator = false, primary = false, label, children }) {
  const session = useSession();
  if (operator ? !session.operates : !session.writes) return null;
  const open = () => session.act(action(session));
  return html`<button class=${primary ? "primary" : null} aria-label=${label} onClick=${open}>${children}</button>`;
}
