import { html, useState } from "../lib/ui.js";

export function EntryPage({ children }) {
  return html`<main class="entry"><h1><img src="console/icon.svg" alt="" />capmarket</h1>${children}</main>`;
}

export function SignIn({ problem, onKey }) {
  const [fault, setFault] = useState(null);

  function submit(event) {
    event.preventDefault();
    const key = event.target.querySelector("input").value.trim();
    if (/^[ -~]+$/.test(key)) onKey(key);
    else setFault("A key is one line of plain letters, digits and signs. Paste it again.");
  }

  return html`<${EntryPage}>
    <form onSubmit=${submit}>
      <div class="field">
        <label for="key">API key</label>
        <input id="key" type="password" autocomplete="off" required autofocus aria-describedby="key-hint" />
        <p class="hint" id="key-hint">The market's operator issues keys. Yours stays in this tab until you close it or sign out.</p>
      </div>
      ${(fault ?? problem) && html`<p class="notice bad" role="alert">${fault ?? problem}</p>`}
      <button class="primary">Sign in</button>
    </form>
  <//>`;
}
