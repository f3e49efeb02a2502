import type { Field } from "../../flows/kernel/form.ts";
import type { View } from "./card.tsx";
import { pageUrl } from "./page-urls.ts";
import { autocompleteOf, languageName, titleOf, translatedTitle } from "./trait-labels.ts";

export interface FieldProps {
  view: View;
  field: Field;
  /** As the flow's dialect calls it. */
  name?: string;
  focus?: boolean;
  /** With script, a password gets a button that shows it. */
  revealable?: boolean;
}

type Attributes = Record<string, string | number | boolean | undefined>;

/** One field with its label, its hint and what was wrong with it. */
export function FormField(props: FieldProps) {
  const { view, field, name = field.name, focus } = props;
  if (field.type === "hidden") return <HiddenField field={field} />;
  const id = `field-${encodeURIComponent(name)}`;
  const problem = field.messages.map(({ key, context }) => view.say(key, context)).join(" ");
  const hint = problem ? undefined : hintOf(view, field);
  const attributes: Attributes = {
    id,
    name,
    autofocus: focus,
    "aria-invalid": problem ? "true" : undefined,
    "aria-describedby": problem || hint ? `${id}-note` : undefined,
  };
  return (
    <div class={digitsIn(view, field) ? "field code" : "field"}>
      {isTickBox(field) ? (
        <label class="tick">
          {/* A box that is not ticked posts nothing. */}
          <input type="hidden" name={name} value="false" />
          <input {...attributes} type="checkbox" value="true" checked={field.value === true} />
          {labelOf(view, field)}
        </label>
      ) : (
        <>
          <div class="label">
            <label for={id}>{labelOf(view, field)}</label>
            {field.trait && !field.required && <span class="muted">{view.say("page.optional")}</span>}
          </div>
          <Control {...props} attributes={{ ...attributes, required: field.required, readonly: field.fixed }} />
        </>
      )}
      {(problem || hint) && (
        <p id={`${id}-note`} class={problem ? "problem" : "hint"} role={problem ? "alert" : undefined}>
          {problem || hint}
        </p>
      )}
    </div>
  );
}

export const HiddenField = ({ field }: { field: Field }) => (
  <input type="hidden" name={field.name} value={String(field.value ?? "")} />
);

/** A list always has one more field than items, and a box there would add an item at every save. */
const isTickBox = ({ type, trait }: Field): boolean => type === "checkbox" && !trait?.repeated;

function Control({ view, field, attributes, revealable = true }: FieldProps & { attributes: Attributes }) {
  const value = String(field.value ?? "");
  const choices = choicesOf(view, field, value);
  if (choices) {
    return (
      <select {...attributes}>
        {[...choices].map(([choice, words]) => (
          <option value={choice} selected={choice === value}>
            {words}
          </option>
        ))}
      </select>
    );
  }
  // An input would drop the line breaks, and the next save would store that.
  if (value.includes("\n")) return <textarea {...attributes}>{value}</textarea>;
  if (field.type !== "password") return <input {...attributes} {...typing(view, field, value)} />;
  const words = revealable && { "data-show": view.say("page.show"), "data-hide": view.say("page.hide") };
  return (
    <div class={revealable ? "secret" : undefined}>
      <input {...attributes} {...words} {...VERBATIM} type="password" autocomplete={field.autocomplete} />
    </div>
  );
}

const VERBATIM = { autocapitalize: "none", spellcheck: false } as const;

const TOTP_DIGITS = 6;

/** Undefined for a field that takes no code of digits. */
const digitsIn = ({ config }: View, { name }: Field): number | undefined =>
  name === "code" ? config.code.length : name === "totp_code" ? TOTP_DIGITS : undefined;

function typing(view: View, field: Field, value: string): Attributes {
  const { name, type, trait } = field;
  const suggestion = {
    "data-suggest": view.say("page.did_you_mean"),
    "data-spelling": pageUrl(view.config, "spelling"),
  };
  const digits = digitsIn(view, field);
  if (digits) return { value, inputmode: "numeric", autocomplete: "one-time-code", "data-digits": digits };
  if (name === "lookup_secret") return { value, ...VERBATIM, autocomplete: "off" };
  if (name === "identifier")
    return { value, ...VERBATIM, ...suggestion, autocomplete: field.autocomplete ?? "username" };
  if (!trait && name.endsWith("address")) {
    if ((field.caption ?? field.label?.key) === "label.phone") return { value, type: "tel", autocomplete: "tel" };
    return { value, type, ...VERBATIM, ...suggestion, autocomplete: type === "email" ? "email" : "username" };
  }
  if (type === "datetime-local") return { value: inUniversalTime(value), type, step: "any" };
  return {
    value,
    type: type === "checkbox" ? "text" : type,
    step: type === "number" ? "any" : undefined,
    autocomplete: field.autocomplete ?? (trait && autocompleteOf(trait)),
    ...(trait?.identifier && VERBATIM),
    ...(type === "email" && suggestion),
  };
}

/** The input takes no offset, and what it posts is read as UTC. */
function inUniversalTime(value: string): string {
  const time = new Date(value);
  return Number.isNaN(time.getTime()) ? "" : time.toISOString().replace(/(\.000)?Z$/, "");
}

/** The words by value. A stored value that is not on offer is listed too, so that a save does not change it unasked. */
function choicesOf(view: View, { trait }: Field, value: string): Map<string, string> | undefined {
  const isLanguage = trait?.name === "traits.locale" && trait.type === "text" && !trait.repeated;
  const offered = trait?.options?.map(String) ?? (isLanguage ? view.texts.locales : undefined);
  if (!offered) return undefined;
  const wordsFor = (choice: string) =>
    isLanguage && view.texts.locales.includes(choice) ? languageName(choice) : choice;
  const blank = view.say(isLanguage && !trait.required ? "page.browser_language" : "page.choose");
  return new Map(["", ...offered, value].map((choice) => [choice, choice ? wordsFor(choice) : blank]));
}

function labelOf(view: View, { name, label, caption, trait }: Field): string {
  if (caption) return view.say(caption);
  if (!trait) return label ? translatedTitle(view, view.say(label.key, label.context)) : name;
  const title = titleOf(view, trait);
  const index = name === trait.name ? 0 : Number(name.slice(trait.name.length + 1));
  return index > 0 ? `${title} (${index + 1})` : title;
}

function hintOf({ config, say }: View, { type, autocomplete, label, required }: Field): string | undefined {
  if (autocomplete === "new-password")
    return say(required ? "page.password_hint" : "page.password_hint.optional", {
      min_length: config.passwordPolicy.minLength,
    });
  if (type === "datetime-local") return say("page.time_hint");
  const isPhone = type === "tel" || label?.key === "label.phone";
  return isPhone && !config.sms.defaultCountry ? say("page.phone_hint") : undefined;
}
