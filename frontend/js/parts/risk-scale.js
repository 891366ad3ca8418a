// The scale that the risk matrix and the worksheets' criticality share.
import { figure } from "../format.js";

export const SEVERITIES = ["1 Slight", "2 Ordinary", "3 Serious", "4 Major", "5 Severe"];

export function likelihoodLabels(edges) {
  const [first, ...rest] = edges.map((edge) => figure(100 * edge));
  const lows = [first, ...rest];
  return [`Under ${first}%`, ...rest.map((high, row) => `${lows[row]} to ${high}%`), `${lows.at(-1)}% or more`];
}

/** For a likelihood times a severity. */
export const riskTone = (scale, level) =>
  level >= scale.high_from ? "bad" : level >= scale.medium_from ? "caution" : "good";
