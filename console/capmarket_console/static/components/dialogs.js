// The one open dialog, and the message that follows an accepted command.
import { html, useEffect, useState } from "../lib/ui.js";
import { CommandDialog } from "./command.js";
import { UploadDialog } from "./upload.js";

const TOAST_MS = 8000;

/** Returns the session's functions that open a dialog or show a message, and the element that draws them. */
export function useDialogs() {
  const [dialog, setDialog] = useState(null);
  const [toast, setToast] = useState(null);

  useEffect(() => {
    const timer = setTimeout(() => setToast(null), TOAST_MS);
    return () => clearTimeout(timer);
  }, [toast]);

  const show = (Dialog, props) => setDialog({ Dialog, props });
  const functions = {
    show,
    act: (action) => show(action.preview ? UploadDialog : CommandDialog, { action }),
    announce: (text) => setToast({ text }),
  };
  const element = html`
    ${dialog && html`<${dialog.Dialog} ...${dialog.props} close=${() => setDialog(null)} />`}
    <div class="toasts" role="status">${toast && html`<p>${toast.text}</p>`}</div>`;
  return [functions, element];
}
