// The scale that the risk matrix and the worksheets' criticality share.

export const SEVERITIES = ["1 Slight", "2 Ordinary", "3 Serious", "4 Major", "5 Severe"];

/** For a likelihood times a severity. */
export const riskTone = (scale, level) =>
  level >= scale.high_from ? "bad" : level >= scale.medium_from ? "caution" : "good";
