import { get, put } from "../api.js";
import { card, field, fill, form, h, notice, numberInput } from "../dom.js";

export async function tilesCard() {
  const { tiles } = await get("/map/settings");
  const fields = h(
    "div.fields",
    field(
      "Tile server",
      h("input", { name: "url", value: tiles?.url, placeholder: "https://tiles.example.org/{z}/{x}/{y}.png" }),
      "Blank: the map has no background, and asks nothing of other hosts.",
    ),
    field("Attribution", h("input", { name: "attribution", value: tiles?.attribution }), "As its terms of use ask."),
    field(
      "Deepest zoom",
      numberInput({ name: "max_zoom", step: 1, max: 24, required: true, value: tiles?.max_zoom ?? 18 }),
    ),
  );
  const save = async ({ url, attribution, max_zoom }, outcome) => {
    const server = url.trim() ? { url, attribution, max_zoom: Number(max_zoom) } : null;
    await put("/map/settings", { tiles: server });
    fill(
      outcome,
      notice("good", server ? "Saved. The map now has this background." : "Saved. The map has no background."),
    );
  };
  const caution =
    "Everyone's browser fetches tiles from it, so it learns which areas they look at. Everyone can read its address.";
  return card("The map's background", h("p.quiet", caution), form(fields, "Save the background", save));
}
