import { field, h } from "../dom.js";

export const newPassword = (label, name = "password") =>
  field(
    label,
    h("input", { name, type: "password", required: true, minlength: 10, autocomplete: "new-password" }),
    "At least 10 characters.",
  );
