// Why a figure is what it is, in the words of `capmarket explain`.
import { useReadOnce, useSession } from "../lib/live.js";
import { html } from "../lib/ui.js";
import { Dialog } from "./dialog.js";
import { Loaded } from "./panel.js";

/** `question` is the query of GET …/explanations, and `about` names the figure for a screen reader. */
export function Why({ question, about }) {
  const { show } = useSession();
  return html`<button class="link" aria-label="Why: ${about}" onClick=${() => show(Explanations, { question })}>Why?</button>`;
}

function Explanations({ question, close }) {
  const { marketId } = useSession();
  const read = useReadOnce(`/markets/${marketId}/explanations`, question);
  return html`<${Dialog} title="Explanation" close=${close} wide>
    <div aria-live="polite" tabindex="0" class="reading">
      <${Loaded} read=${read} waiting="Working it out…">${(found) => found.map(Explanation)}<//>
    </div>
    <div class="buttons"><button onClick=${close}>Close</button></div>
  <//>`;
}

function Explanation({ title, rule, paper, lines }) {
  return html`<article class="explanation">
    <h3>${title}</h3>
    <p class="notice">Rule (${paper ? `published in ${paper}` : "capmarket's decision"}): ${rule}</p>
    <ul>${lines.map((line) => html`<li>${line}</li>`)}</ul>
  </article>`;
}
