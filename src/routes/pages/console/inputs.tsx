import type { Child } from "hono/jsx";
import type { Services } from "../../../http/context.ts";
import type { Identity } from "../../../identities/identity.ts";
import type { Problem } from "../../../texts/message.ts";
import { FindingCard } from "./parts.tsx";
import type { Result } from "./results.ts";

/** What is wrong with the input of this name, or with the whole. */
export interface Fault {
  field: string | undefined;
  text: string;
}

type Refused = { ok: false; reason: string; problems?: Problem[] };

/** What comes of a form. `result` is set where it is not the form's usual one. */
export type Answer = { ok: true; identity: Identity; result?: Result } | Refused;

export function faultsOf({ texts }: Pick<Services, "texts">, { reason, problems }: Refused): Fault[] {
  const faults = problems?.map(({ field, key, context }) => ({ field, text: texts.say("en", key, context) }));
  return faults ?? [{ field: undefined, text: reason }];
}

interface LabelledProps {
  /** The name by which faults know it. */
  name: string;
  label: string;
  hint?: string | undefined;
  faults: Fault[];
  /** Gets the attributes that tie a control to its label and its note. */
  control(attributes: Record<string, string | undefined>): Child;
}

export function Labelled({ name, label, hint, faults, control }: LabelledProps) {
  const id = `field-${encodeURIComponent(name)}`;
  const wrong = faults.flatMap(({ field, text }) => (field === name ? text : [])).join(" ");
  const note = wrong || hint;
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {control({ id, "aria-invalid": wrong ? "true" : undefined, "aria-describedby": note ? `${id}-note` : undefined })}
      {note && (
        <p id={`${id}-note`} class={wrong ? "problem" : "hint"}>
          {note}
        </p>
      )}
    </div>
  );
}

/** A parser drops a line break that follows the tag, so one is given for it to drop. */
export function TextArea({ value, ...attributes }: { value: string; name: string; class?: string }) {
  return (
    <textarea {...attributes} rows={Math.min(16, value.split("\n").length + 1)} spellcheck={false}>
      {`\n${value}`}
    </textarea>
  );
}

/** A value that is not on offer is listed too, so that a save does not change it unasked. */
export function Choice({ value, offered, ...attributes }: { value: string; offered: string[]; name: string }) {
  return (
    <select {...attributes}>
      {[...new Set([...offered, value])].map((choice) => (
        <option value={choice} selected={choice === value}>
          {choice || "Not set"}
        </option>
      ))}
    </select>
  );
}

export function PasswordInput({ hint, faults, required }: { hint?: string; faults: Fault[]; required: boolean }) {
  return (
    <Labelled
      name="password"
      label={required ? "New password" : "Password"}
      hint={hint}
      faults={faults}
      control={(attributes) => (
        <input {...attributes} name="password" type="password" autocomplete="new-password" required={required} />
      )}
    />
  );
}

/** Stands above a form that was refused, with the faults that belong to none of its `inputs`. */
export function Refusal({ faults, inputs }: { faults: Fault[]; inputs: string[] }) {
  if (faults.length === 0) return null;
  const others = faults.filter(({ field }) => !inputs.includes(field ?? ""));
  const detail = others.map(({ field, text }) => (field ? `${field}: ${text}` : text)).join(" ");
  return <FindingCard tone="bad" role="alert" title="Nothing was saved" detail={detail || "See the marked fields."} />;
}
