// A job's keys in the page. A table is a Map, which keeps its order and takes any name as a key.

export function fromServer(value) {
  if (Array.isArray(value)) return value.map(fromServer);
  return value?.table ? new Map(value.table.map(([key, inner]) => [key, fromServer(inner)])) : value;
}

export function toServer(value) {
  if (Array.isArray(value)) return value.map(toServer);
  return value instanceof Map ? { table: [...value].map(([key, inner]) => [key, toServer(inner)]) } : (value ?? null);
}

/** A place that holds a value, and is made, with all the tables above it, only when it is given one. */
export class Slot {
  constructor(get, set, path = [], parent = null) {
    Object.assign(this, { get, set, path, parent, id: JSON.stringify(path) });
  }

  /** The same place, with a short form of its value read as the full one. */
  reading(expand) {
    return new Slot(() => expand(this.get()), this.set, this.path, this.parent);
  }

  /** A table that loses its last key goes too, unless it is an entry of a list or a map. */
  key(name, isEntry = false) {
    const set = (value) => {
      const table = new Map(this.get() instanceof Map ? this.get() : []);
      if (value === undefined && !isEntry) table.delete(name);
      else table.set(name, value ?? (table.get(name) instanceof Map ? new Map() : ""));
      this.set(table.size || !this.path.length ? table : undefined);
    };
    return new Slot(
      () => (this.get() instanceof Map ? this.get().get(name) : undefined),
      set,
      [...this.path, name],
      this,
    );
  }

  /** `length` is that of a row of fixed size, which goes when all of it is empty. */
  item(index, length) {
    const set = (value) => {
      const list = Array.isArray(this.get()) ? [...this.get()] : Array(length ?? 0).fill("");
      list[index] = value ?? (list[index] instanceof Map && !length ? new Map() : "");
      this.set(length && list.every((each) => each === "") ? undefined : list);
    };
    return new Slot(() => this.get()?.[index], set, [...this.path, index], this);
  }
}
