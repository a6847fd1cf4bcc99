import { amountField, listField, monthField, nameField, reasonField } from "../components/fields.js";
import { monthName } from "../lib/time.js";
import { html } from "../lib/ui.js";
import { dollars, parseSignedCents, sum } from "../lib/units.js";
import { OPERATOR_ACCOUNT, SIGNS } from "../lib/words.js";

function checkBalance(lines) {
  const total = sum(lines, (line) => line.amount_cents);
  if (total !== 0n) return `The lines add up to ${dollars(total)}, and must add up to zero.`;
  return lines.length < 2 && "A correction has at least two lines.";
}

export const postCorrection =
  ({ entry, month, participant }) =>
  ({ participants }) => ({
    title: `Correct line ${entry}`,
    verb: "Post the correction",
    about: "The line stays as it is. A correction adds new lines that name it.",
    fields: [
      monthField("month", "Statement month", month),
      reasonField(),
      listField(
        "lines",
        "New lines",
        [
          nameField("participant", "Account", [OPERATOR_ACCOUNT, ...participants]),
          amountField(null, { parse: parseSignedCents, numeric: false }),
        ],
        {
          initial: [{ participant }, {}],
          add: "Add a line",
          hint: `${SIGNS} Together they add up to zero.`,
          check: checkBalance,
        },
      ),
    ],
    command: (values) => ({ type: "post-correction", corrects: entry, ...values }),
    ask: (command) => html`Post these lines to ${monthName(command.month)}? They cannot be erased.
    <ul>${command.lines.map(({ participant, amount_cents: cents }) => html`<li>${participant} is ${cents < 0 ? "credited" : "charged"} ${dollars(Math.abs(cents))}.</li>`)}</ul>`,
    done: () => `Line ${entry} is corrected.`,
  });
