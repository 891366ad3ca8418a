// One file on its way in: its mapping so far, and its latest preview.
import { post } from "../api.js";
import { follow } from "../parts/run.js";

const isObject = (value) => value?.constructor === Object;

function overlaid(base, changes) {
  const entries = Object.entries(changes ?? {})
    .filter(([, value]) => !isObject(value) || Object.keys(value).length > 0)
    .map(([name, value]) => [name, isObject(value) ? overlaid(base?.[name], value) : value]);
  return { ...base, ...Object.fromEntries(entries) };
}

export class Draft {
  /** `given` is the text of a mapping file, if there is one. */
  constructor(file, given) {
    this.file = file;
    this.given = given;
    this.kind = null;
    this.mapping = {};
    this.findsSaved = !given;
    this.turn = 0;
    this.runId = null;
  }

  change(settings) {
    this.mapping = overlaid(this.mapping, settings);
  }

  body(fields) {
    const body = new FormData();
    if (this.runId) body.set("file_of", this.runId);
    else body.set("file", this.file);
    if (this.kind) body.set("kind", this.kind);
    const mapping = this.given ?? (this.kind ? JSON.stringify({ [this.kind]: this.mapping }) : null);
    if (mapping) body.set("mapping", mapping);
    for (const [name, value] of Object.entries(fields)) body.set(name, value);
    return body;
  }

  /** Stops any preview that is under way, whose answer is of no use any more. */
  abandon() {
    this.turn++;
    if (this.running) post(`/runs/${this.running}/cancel`).catch(() => null);
    this.running = null;
  }

  /** Gives the new preview, or null if a later one has been asked for meanwhile. */
  async look(progress) {
    const turn = ++this.turn;
    const starting = post("/imports/previews", this.body({ find_saved: this.findsSaved })).then((run) => {
      if (turn === this.turn) this.running = run.id;
      return run;
    });
    try {
      const run = await follow(progress, `Reading ${this.file.name}`, starting);
      if (turn !== this.turn) return null;
      const preview = run.result;
      Object.assign(this, { runId: run.id, running: null, kind: preview.kind, mapping: preview.mapping });
      if (preview.kind) this.given = null;
      // Until there are headings, no saved mapping can have been looked for.
      if (preview.headings.length) this.findsSaved = false;
      this.savedName = preview.saved_mapping ?? this.savedName;
      return preview;
    } catch (error) {
      if (turn !== this.turn) return null;
      throw error;
    }
  }
}
