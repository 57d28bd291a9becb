// The reviewer's corrections: those applied to this report, and a stored list of edits on top.
// An edit is {kind: "clusters" or "beats", id, mark}, and an empty mark removes a label.

const KINDS = ["clusters", "beats"];

class Corrections {
  /** `applied` is the content of a corrections file; see pipeline/review.py. */
  constructor(applied) {
    this.applied = applied;
    this.key = `${applied.format}/${applied.format_version}/${applied.checksum}/${applied.grouping}`;
    this.reportId = [...JSON.stringify(applied)].reduce(
      (hash, c) => (hash * 31 + c.codePointAt(0)) | 0,
      0,
    );
    this.edits = [];
    this.stored = true;
    this.load();
  }

  load() {
    try {
      this.edits = JSON.parse(localStorage.getItem(this.key)) ?? [];
    } catch {
      this.stored = false;
    }
    this.replay();
  }

  save() {
    try {
      localStorage.setItem(this.key, JSON.stringify(this.edits));
      this.stored = true;
    } catch {
      this.stored = false;
    }
    this.replay();
  }

  /** Edits exported from an earlier report live on in their file, which may have changed since. */
  get live() {
    return this.edits.filter(
      ({ exportedFrom }) => (exportedFrom ?? this.reportId) === this.reportId,
    );
  }

  replay() {
    this.marks = { clusters: { ...this.applied.clusters }, beats: { ...this.applied.beats } };
    for (const { kind, id, mark } of this.live) {
      if (mark) this.marks[kind][id] = mark;
      else delete this.marks[kind][id];
    }
  }

  markOf(kind, id) {
    return this.marks[kind][id] ?? "";
  }

  set(kind, id, mark) {
    if (this.markOf(kind, id) === mark) return;
    this.edits.push({ kind, id, mark });
    this.save();
  }

  /** Take back the last edit, and return it. */
  undo() {
    const last = this.live.at(-1);
    this.edits = this.edits.filter((edit) => edit !== last);
    this.save();
    return last;
  }

  /** How many labels differ from those that the report was made with. */
  get pending() {
    return KINDS.flatMap((kind) =>
      Object.keys({ ...this.applied[kind], ...this.marks[kind] }).filter(
        (id) => this.applied[kind][id] !== this.marks[kind][id],
      ),
    ).length;
  }

  /** Return the file's text. It is ASCII, so that no editor's code page can change it. */
  export() {
    for (const edit of this.live) edit.exportedFrom = this.reportId;
    this.save();
    const escape = (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, "0")}`;
    return `${JSON.stringify({ ...this.applied, ...this.marks }, null, 2).replace(/[^\n -~]/g, escape)}\n`;
  }
}
