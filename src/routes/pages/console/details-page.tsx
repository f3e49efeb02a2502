import type { Child } from "hono/jsx";
import type { TraitField } from "../../../identities/schema/schema.ts";
import type { View } from "../card.tsx";
import { titleOf } from "../trait-labels.ts";
import { type DetailsForm, jsonInputOf } from "./details-input.ts";
import { Choice, type Fault, Labelled, Refusal, TextArea } from "./inputs.tsx";

interface FormProps {
  view: View;
  form: DetailsForm;
  faults: Fault[];
  /** What the label of a required trait says of it. */
  ifRequired?: string | undefined;
}

interface DetailsPageProps extends FormProps {
  title: string;
  schemaIds: string[];
  /** This page afresh, with the traits as JSON or as fields. */
  otherView: string;
  cancel: string;
  submit: string;
  /** Under the title, and after the traits. */
  lead?: Child;
  children?: Child;
}

const METADATA = [
  ["metadata_public", "Public metadata", "JSON. The person and your app can read it with the session."],
  ["metadata_admin", "Admin metadata", "JSON. Only the admin port shows it."],
] as const;

export function DetailsPage(props: DetailsPageProps) {
  const { view, form, faults, schemaIds } = props;
  const { values, asJson, schema } = form;
  const traits = asJson ? [] : schema.fields;
  const labelled = (name: string, label: string, hint: string | undefined, control: Control) => (
    <Labelled name={name} label={label} hint={hint} faults={faults} control={control} />
  );
  const json = (name: string, label: string, hint?: string) =>
    labelled(name, label, hint, (tied) => <TextArea {...tied} class="json" name={name} value={values[name] ?? ""} />);
  const inputs = [...Object.keys(values), ...traits.map(({ name }) => name), "password"];
  return (
    <div class="column">
      <h1>{props.title}</h1>
      {props.lead}
      <Refusal faults={faults} inputs={inputs} />
      <form method="post" class="card fields" autocomplete="off">
        <input type="hidden" name="shown" value={JSON.stringify(form.shown)} />
        <div class="title">
          <h2>Traits</h2>
          <a href={props.otherView}>{asJson ? "Start again with fields" : "Start again as JSON"}</a>
        </div>
        {asJson &&
          labelled("schema_id", "Schema", undefined, (tied) => (
            <Choice {...tied} name="schema_id" value={values.schema_id ?? ""} offered={schemaIds} />
          ))}
        {asJson && json("traits", "All traits")}
        {traits.map((trait) => (
          <Trait view={view} form={form} faults={faults} trait={trait} ifRequired={props.ifRequired} />
        ))}
        {props.children}
        <h2>For your app</h2>
        {METADATA.map(([name, label, hint]) => json(name, label, hint))}
        {labelled("external_id", "External id", "The person's id in another system.", (tied) => (
          <input {...tied} name="external_id" value={values.external_id} />
        ))}
        <div class="buttons">
          <button type="submit" class="main">
            {props.submit}
          </button>
          <a href={props.cancel}>Cancel</a>
        </div>
      </form>
    </div>
  );
}

type Control = (tied: Record<string, string | undefined>) => Child;

const HINTS: Partial<Record<TraitField["type"], string>> = {
  date: "Such as 2024-03-01.",
  "datetime-local": "Such as 2024-03-01T09:30:00Z.",
};

/** Every input holds plain text. One of the trait's own type would drop a stored value that it cannot read. */
function Trait({ view, form: { values }, faults, trait, ifRequired = "required" }: FormProps & { trait: TraitField }) {
  const label = titleOf(view, trait) + (trait.required ? ` (${ifRequired})` : "");
  const json = values[jsonInputOf(trait)];
  if (json !== undefined) {
    const control: Control = (tied) => <TextArea {...tied} class="json" name={jsonInputOf(trait)} value={json} />;
    return <Labelled name={trait.name} label={label} hint="JSON." faults={faults} control={control} />;
  }
  const isItem = (name: string) => name.startsWith(`${trait.name}.`) && /^\d+$/.test(name.slice(trait.name.length + 1));
  const names = Object.keys(values).filter((name) => name === trait.name || (trait.repeated && isItem(name)));
  const offered = trait.options?.map(String) ?? (trait.type === "checkbox" ? ["true", "false"] : undefined);
  const control: Control = ({ id, ...tied }) =>
    names.map((name, index) => {
      const value = values[name] ?? "";
      const attributes = { ...tied, name, ...(index === 0 ? { id } : { "aria-label": `${label} ${index + 1}` }) };
      if (offered) return <Choice {...attributes} value={value} offered={["", ...offered]} />;
      if (value.includes("\n")) return <TextArea {...attributes} value={value} />;
      return <input {...attributes} value={value} autocapitalize="none" spellcheck={false} />;
    });
  const hint = trait.repeated ? "A list. Empty an item to remove it." : HINTS[trait.type];
  return <Labelled name={trait.name} label={label} hint={hint} faults={faults} control={control} />;
}
