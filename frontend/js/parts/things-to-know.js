import { bullets, h, notice } from "../dom.js";
import { counted, worded } from "../format.js";

/** Notices or plain warnings, folded away unless `open`. */
export function thingsToKnow(notices, open = false) {
  const summary = h("summary", `${counted(notices.length, "thing")} to know`);
  const texts = bullets(notices.map((each) => worded(each.text ?? each)));
  return notices.length > 0 && notice("caution", h("details", { open }, summary, texts));
}
