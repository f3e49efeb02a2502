import { nested, spend } from "../limits.ts";
import { type Field, force, type Lazy, ObjectValue, Thunk, type Value } from "../values.ts";
import { anything, boolean, builtin, callable, lazy, object, optional, string } from "./builtin.ts";

const listing = (hiddenToo: boolean, item: (owner: ObjectValue, name: string) => Lazy) =>
  builtin({ o: object }, ({ o }) => o.names(hiddenToo).map((name) => item(o, name)));
const nameOf = (_: ObjectValue, name: string) => name;
const valueIn = (owner: ObjectValue, name: string) => owner.later(name);
const pairIn = (owner: ObjectValue, name: string) =>
  ObjectValue.of([
    ["key", name],
    ["value", owner.later(name)],
  ]);

/** As in go-jsonnet, the other fields stay hidden or not, `self` in them is the new object, and asserts are dropped. */
function withoutField({ layers }: ObjectValue, unwanted: string): ObjectValue {
  const reduced = layers.map((layer) => {
    const fields = new Map<string, Field>();
    spend(4);
    for (const name of layer.fields.keys()) {
      spend(1);
      const field = layer.fields.get(name);
      if (field && name !== unwanted) fields.set(name, field);
    }
    return { fields };
  });
  return new ObjectValue(reduced);
}

function mergePatch(target: Value, patch: Value): Value {
  if (!(patch instanceof ObjectValue)) return patch;
  const base = target instanceof ObjectValue ? target : ObjectValue.of([]);
  const merged = new Map(base.names().map((name) => [name, base.later(name)]));
  for (const name of patch.names()) {
    const [before = null, change] = [merged.get(name), patch.get(name)];
    if (change === null) merged.delete(name);
    else merged.set(name, new Thunk(() => mergePatch(force(before), change)));
  }
  return ObjectValue.of([...merged]);
}

function hasContent(value: Value): boolean {
  if (Array.isArray(value)) return value.length > 0;
  return value instanceof ObjectValue ? value.names().length > 0 : value !== null;
}

function prune(value: Value): Value {
  spend(1);
  if (Array.isArray(value)) return nested(() => value.map((element) => prune(force(element))).filter(hasContent));
  if (!(value instanceof ObjectValue)) return value;
  const pruned = nested(() => value.names().map((name): [string, Value] => [name, prune(value.get(name))]));
  return ObjectValue.of(pruned.filter(([, content]) => hasContent(content)));
}

export const objects = {
  get: builtin(
    { o: object, f: string, default: optional(lazy, null), inc_hidden: optional(boolean, true) },
    ({ o, f, default: otherwise, inc_hidden }) => (o.has(f, inc_hidden) ? o.get(f) : force(otherwise)),
  ),
  objectHas: builtin({ o: object, f: string }, ({ o, f }) => o.has(f, false)),
  objectHasAll: builtin({ o: object, f: string }, ({ o, f }) => o.has(f, true)),
  objectHasEx: builtin({ obj: object, fname: string, hidden: boolean }, ({ obj, fname, hidden }) =>
    obj.has(fname, hidden),
  ),
  objectFields: listing(false, nameOf),
  objectFieldsAll: listing(true, nameOf),
  objectFieldsEx: builtin({ obj: object, hidden: boolean }, ({ obj, hidden }) => obj.names(hidden)),
  objectValues: listing(false, valueIn),
  objectValuesAll: listing(true, valueIn),
  objectKeysValues: listing(false, pairIn),
  objectKeysValuesAll: listing(true, pairIn),
  objectRemoveKey: builtin({ obj: object, key: string }, ({ obj, key }) => withoutField(obj, key)),
  mapWithKey: builtin({ func: callable, obj: object }, ({ func, obj }) =>
    ObjectValue.of(obj.names().map((name) => [name, new Thunk(() => func.call(name, obj.later(name)))])),
  ),
  mergePatch: builtin({ target: anything, patch: anything }, ({ target, patch }) => mergePatch(target, patch)),
  prune: builtin({ a: anything }, ({ a }) => prune(a)),
};
