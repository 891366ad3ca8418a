// A site's own rules, in their order, with what each would match.
import { getToChange, post, put } from "../api.js";
import { attempt, bullets, button, card, field, fill, h, notice, numberIn, numberInput, select } from "../dom.js";
import { counted, figure, money, withCurrency } from "../format.js";
import { EVENTS } from "../parts/kinds.js";
import { codeFields, suggestions } from "./fields.js";

const phrasesIn = (input) =>
  input.value
    .split(",")
    .map((phrase) => phrase.trim())
    .filter(Boolean);

/** @param {Api<"RuleMatches">} matches */
function matched({ orders, cost, overruled, texts }) {
  if (!orders) return notice("caution", "It matches no order.");
  const settled = overruled > 0 && ` In ${figure(overruled)} of them a person, the CMMS or an earlier rule decides.`;
  return notice("info", `It matches ${counted(orders, "order")}, costing ${money(cost)}.`, settled, bullets(texts));
}

function ruleEditor(rule, { move, drop }) {
  const words = h("input", { value: rule.words?.join(", ") });
  const without = h("input", { value: rule.without?.join(", ") });
  // Several types can be set only through the API, and are kept.
  const several = rule.types?.length > 1 && [rule.types.join(), rule.types.map((type) => EVENTS[type]).join(", ")];
  const types = select({}, [["", "Any"], ...Object.entries(EVENTS), ...(several ? [several] : [])], rule.types?.join());
  const [least, most] = [rule.least_cost, rule.most_cost].map((value) => numberInput({ value }));
  const [codes, trial, title] = [codeFields(rule, "Not set"), h("div.stack"), h("legend")];
  const own = {
    words,
    trial,
    title,
    read: () => ({
      words: phrasesIn(words),
      without: phrasesIn(without),
      types: types.value.split(",").filter(Boolean),
      least_cost: numberIn(least),
      most_cost: numberIn(most),
      ...codes.read(),
    }),
    element: h(
      "fieldset",
      title,
      h(
        "div.fields.compact",
        field("If the text has", words, "All of these, separated by commas."),
        field("And has none of", without),
        field("Order type", types),
        field(withCurrency("Minimum cost"), least),
        field(withCurrency("Maximum cost"), most),
      ),
      codes.element,
      h(
        "div.row",
        button("Move up", () => move(own), "plain.repeats"),
        button("Remove", () => drop(own), "plain"),
      ),
      trial,
    ),
  };
  return own;
}

/** @param {Coding} coding */
export async function rulesView({ query, summary }) {
  const [settings, unchanged] = await getToChange("/coding/settings");
  const [body, outcome, editors] = [h("div.stack"), h("div.stack"), []];

  function forgetTrial() {
    for (const editor of editors) fill(editor.trial);
  }

  function redraw() {
    forgetTrial();
    for (const [number, editor] of editors.entries()) editor.title.textContent = `Rule ${number + 1}`;
    fill(body, ...editors.map((editor) => editor.element));
  }

  const actions = {
    move(editor) {
      const at = editors.indexOf(editor);
      if (at > 0) editors.splice(at - 1, 2, editor, editors[at - 1]);
      redraw();
    },
    drop(editor) {
      editors.splice(editors.indexOf(editor), 1);
      redraw();
    },
  };

  function add(rule) {
    editors.push(ruleEditor(rule, actions));
    redraw();
    return editors.at(-1);
  }

  const rules = () => editors.map((editor) => editor.read());
  const tryOut = () =>
    attempt(outcome, async () => {
      const { items } = await post("/coding/rule-trials", { rules: rules() });
      for (const [number, matches] of items.entries()) fill(editors[number].trial, matched(matches));
    });
  const save = () =>
    attempt(outcome, async () => {
      await put("/coding/settings", { ...settings, rules: rules() }, unchanged);
      location.assign("/coding?view=rules&saved=1");
    });

  for (const rule of settings.rules) add(rule);
  if (query.get("word")) add({ words: [query.get("word")] });
  if (query.get("saved")) fill(outcome, notice("good", "The rules are saved, and the orders coded by them."));
  body.addEventListener("input", () => {
    forgetTrial();
    fill(outcome);
  });
  const remark =
    "For each field, the first rule that matches and sets it decides. A word also matches its shorthand and its " +
    "misspellings. A person's coding and the CMMS's stand before any rule.";
  const buttons = h(
    "div.row",
    button("Add a rule", () => add({}).words.focus()),
    button("See what they match", tryOut),
    button("Save the rules", save, "primary"),
  );
  return card("Rules", h("p.quiet", remark), body, buttons, outcome, suggestions(summary));
}
