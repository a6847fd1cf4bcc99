import { html, useId, useLayoutEffect, useRef } from "../lib/ui.js";

/** A modal dialog. Escape closes it unless it is `busy`, and focus returns to where it was. */
export function Dialog({ title, close, wide = false, busy = false, children }) {
  const [element, id] = [useRef(null), useId()];
  useLayoutEffect(() => {
    const [dialog, opener] = [element.current, document.activeElement];
    dialog.showModal();
    return () => {
      dialog.close();
      (opener.isConnected ? opener : document.querySelector("h1"))?.focus({ preventScroll: true });
    };
  }, []);

  function onCancel(event) {
    if (busy && event.cancelable) event.preventDefault();
    else close();
  }

  return html`<dialog ref=${element} class=${wide ? "wide" : null} aria-labelledby=${id} onCancel=${onCancel}>
    <h2 id=${id}>${title}</h2>
    ${children}
  </dialog>`;
}
