// The review queue, one batch of like orders at a time, by the keyboard.
import { get, post, remove } from "../api.js";
import { attempt, button, empty, fill, form, h, tag } from "../dom.js";
import { counted, dayOf, figure, money, percent } from "../format.js";
import { EVENTS } from "../parts/kinds.js";
import { codeFields, inWords, SOURCES, suggestions } from "./fields.js";

const REPLACE_MEANS =
  "“Replace” gives the component a new life. If only a part of it was replaced, name that part, or choose “Repair”.";

/** @param {Api<"FieldCode">} code */
function grounds({ label, confidence, words, source }) {
  if (source !== "model") return `From ${SOURCES[source].replace(/^./, (first) => first.toLowerCase())}`;
  return label ? `${percent(confidence)} sure${words ? `, from “${words}”` : ""}` : "None was found";
}

/** @param {Api<"ReviewBatch">} batch */
function described({ first, events, cost, is_sample: isSample }) {
  const amount = first.cost != null && money(first.cost, { exact: true });
  const facts = [first.reference, first.asset, dayOf(first.date), EVENTS[first.type], amount];
  const others = events.length > 1 && `With ${counted(events.length - 1, "like order")}, ${money(cost)} in all`;
  return [
    h("p.order-text", first.description),
    h(
      "div.row",
      h("span.quiet", facts.filter(Boolean).join(" · ")),
      others && tag("info", others),
      isSample && tag("", "Drawn at random"),
    ),
  ];
}

/** @param {Coding} coding */
export async function reviewView(coding) {
  const [place, last, trouble, names] = [h("div.stack"), h("div.stack"), h("div.stack"), h("div", { hidden: true })];
  const [done, skipped] = [[], new Set()];
  let [waiting, isBusy] = [[], false];

  /** Keys come faster than answers do. */
  async function alone(work) {
    if (isBusy) return;
    isBusy = true;
    try {
      await work();
    } finally {
      isBusy = false;
    }
  }

  async function load() {
    waiting = (await get("/coding/queue")).items.filter((batch) => !skipped.has(batch.first.id));
    fill(names, suggestions(coding.summary));
  }

  async function next() {
    waiting.shift();
    if (waiting.length) return show();
    await attempt(trouble, async () => {
      await coding.update(place);
      await load();
    });
    show();
  }

  const skip = () =>
    alone(async () => {
      if (!waiting.length) return;
      skipped.add(waiting[0].first.id);
      await next();
    });

  const undo = () =>
    alone(() =>
      attempt(trouble, async () => {
        if (!done.length) return;
        await remove(`/coding/reviews/${done.at(-1).id}`);
        const { batch, labels } = done.pop();
        waiting.unshift(batch);
        show(labels);
      }),
    );

  function showLast() {
    const own = done.at(-1);
    const count = `${figure(done.length)} reviewed just now.`;
    const text = own && `${count} The last: “${own.batch.first.description}” as ${inWords(own.labels)}.`;
    fill(last, own && h("div.row", h("span.quiet", { role: "status" }, text), button("Undo", undo, "plain")));
  }

  function show(typed) {
    showLast();
    const [batch] = waiting;
    if (!batch) {
      const but = skipped.size ? " but what you skipped. Reload the page to see those again" : "";
      return fill(place, empty(`Nothing waits for a review${but}.`));
    }
    const fields = codeFields(typed ?? batch.first, "None", (name) => grounds(batch.first.codes[name]));
    const confirm = () =>
      alone(async () => {
        const labels = fields.read();
        const { id } = await post("/coding/reviews", { events: batch.events, ...labels });
        done.push({ id, batch, labels });
        await next();
      });
    const own = form([described(batch), fields.element], "Confirm", confirm, button("Skip", skip, "repeats"));
    fill(place, own);
    fields.first.focus({ preventScroll: true });
    fields.first.select();
  }

  function onkeydown(event) {
    const act = event.altKey && { KeyS: skip, KeyZ: undo }[event.code];
    const isEnter = event.key === "Enter" && place.contains(event.target);
    // A key that is held down would confirm orders that nobody has read.
    if (act || (isEnter && (event.repeat || event.target.matches("select")))) event.preventDefault();
    if (event.repeat) return;
    if (act) act();
    else if (isEnter && event.target.matches("select")) event.target.form.requestSubmit();
  }

  await load();
  document.addEventListener("keydown", onkeydown);
  // The first field can take the focus only once it is on the page.
  setTimeout(show);
  const keys = h(
    "small",
    [
      ["Enter", "confirms"],
      ["Tab", "goes to the next field"],
      ["Alt+S", "skips"],
      ["Alt+Z", "undoes"],
    ].map(([key, effect]) => [h("kbd", key), ` ${effect}. `]),
  );
  return h(
    "section.card",
    { "aria-label": "Review" },
    place,
    trouble,
    last,
    h("div", h("small", REPLACE_MEANS), keys),
    names,
  );
}
