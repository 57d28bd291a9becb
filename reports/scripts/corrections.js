// The reviewer's corrections: those applied to this report, and a stored list of changes on top.
// A change is {kind: "groups" or "beats", id, mark}. A group is a cluster's beats that shared a
// label when the report was made. The mark "" stands for the program's label, and null for no change.

const CORRECTIONS_VERSION = 2;

class Corrections {
  /** `applied` is the content of a corrections file, and the maps hold what the page shows. */
  constructor(applied, { groups, beats }, fs) {
    Object.assign(this, { applied, groups, beats, fs });
    this.key = `${applied.format}/${CORRECTIONS_VERSION}/${applied.checksum}/${applied.grouping}`;
    this.reportId = 0;
    for (const c of JSON.stringify(applied))
      this.reportId = (this.reportId * 31 + c.codePointAt(0)) | 0;
    this.changes = [];
    this.stored = true;
    this.load();
  }

  load() {
    try {
      this.changes = JSON.parse(localStorage.getItem(this.key)) ?? [];
    } catch {
      this.stored = false;
    }
    this.replay();
  }

  save() {
    try {
      localStorage.setItem(this.key, JSON.stringify(this.changes));
      this.stored = true;
    } catch {
      this.stored = false;
    }
    this.replay();
  }

  /** Changes exported from an earlier report live on in their file, which may have changed since. */
  get live() {
    const here = ({ exportedFrom }) => (exportedFrom ?? this.reportId) === this.reportId;
    return this.changes.filter((change) => here(change) && this[change.kind].has(change.id));
  }

  replay() {
    this.marks = { groups: new Map(), beats: new Map() };
    for (const { kind, id, mark } of this.live) {
      if (mark === null) this.marks[kind].delete(id);
      else this.marks[kind].set(id, mark);
    }
  }

  markOf(kind, id) {
    return this.marks[kind].get(id) ?? null;
  }

  set(kind, id, mark) {
    if (this.markOf(kind, id) === mark) return;
    this.changes.push({ kind, id, mark });
    this.save();
  }

  /** Take back the last change, and return it. */
  undo() {
    const last = this.live.at(-1);
    this.changes = this.changes.filter((change) => change !== last);
    this.save();
    return last;
  }

  /** The label that a beat has through its group, and then the one that it has in the end. */
  labelsOf(beat) {
    const under = (mark, otherwise) => (mark === null ? otherwise : mark || beat.suggested);
    const inherited = under(this.markOf("groups", beat.group), beat.label);
    return [inherited, under(this.markOf("beats", beat.sample), inherited)];
  }

  /** The marks that change a label, as [group or beat, mark]. Agreeing is not among them. */
  get pending() {
    const pairs = (kind) => [...this.marks[kind]].map(([id, mark]) => [this[kind].get(id), mark]);
    return {
      groups: pairs("groups").filter(([group, mark]) => mark !== group.label),
      beats: pairs("beats").filter(([beat]) => new Set(this.labelsOf(beat)).size > 1),
    };
  }

  /** One edit a cluster, so that its groups change at once, and then one a beat. */
  get edits() {
    const { groups, beats } = this.pending;
    const byCluster = new Map();
    for (const [{ cluster, label }, mark] of groups) {
      byCluster.set(cluster, { ...byCluster.get(cluster), [label]: mark });
    }
    return [
      ...[...byCluster].map(([cluster, labels]) => ({ do: "label", cluster, labels })),
      ...beats.map(([{ sample }, label]) => ({ do: "label", times: [sample / this.fs], label })),
    ];
  }

  /** Return the file's text. It is ASCII, so that no editor's code page can change it. */
  export() {
    for (const change of this.live) change.exportedFrom = this.reportId;
    this.save();
    const edits = [...(this.applied.edits ?? []), ...this.edits];
    const version = Math.max(this.applied.format_version, CORRECTIONS_VERSION);
    const content = { ...this.applied, format_version: version, fs: this.fs, edits };
    const escape = (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, "0")}`;
    return `${JSON.stringify(content, null, 2).replace(/[^\n -~]/g, escape)}\n`;
  }
}
