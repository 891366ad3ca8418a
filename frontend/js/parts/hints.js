import { hinted } from "../dom.js";
import { worded } from "../format.js";

export const SHAPE_HINT =
  "Above 1, failures grow likelier with age. At 1 they come at random. Below 1, new units fail most.";

/** A sentence from the server, with its jargon explained. */
export const withHints = (sentence) =>
  worded(sentence)
    .split(/\b(shape)\b/)
    .map((part) => (part === "shape" ? hinted(part, SHAPE_HINT) : part));
