import { type FormEvent, useState } from "react";

interface Field {
  name: string;
  type: string;
  label: string;
  required: boolean;
  fixed?: boolean;
  autocomplete?: string;
  value?: string | number | boolean;
  errors: string[];
}

interface Link {
  status: "pending" | "elsewhere" | "sent" | "done";
  address: string;
  title?: string;
  text?: string;
  button?: string;
  fields: Field[];
  return_to?: string;
}

/** An error's `reason` is for whoever wrote the app, so this one has words of its own. */
const FAULTS: Record<number, string> = {
  410: "This link no longer works. Please ask for a new one.",
  429: "Too many attempts. Please try again later.",
};

interface Answer {
  link?: Link | undefined;
  errors: string[];
}

async function follow(entered: object = {}): Promise<Answer> {
  const response = await fetch(`${AUTH_URL}/self-service/links`, {
    method: "POST",
    credentials: "include",
    headers: { "content-type": "application/json", accept: "application/json" },
    body: JSON.stringify({ token: new URLSearchParams(location.search).get("token") ?? "", ...entered }),
  }).catch(() => undefined);
  const body = await response?.json().catch(() => undefined);
  const link = response?.ok ? body : body?.error?.id === "link_input_refused" && body.error.details;
  if (link) return { link, errors: link.errors };
  return { errors: [FAULTS[response?.status ?? 0] ?? "That did not work. Please try again."] };
}

/** Asks what the link is for, which changes nothing. Mail scanners get this far, too. */
export const linkPage = async () => <LinkPage first={await follow()} />;

function LinkPage({ first }: { first: Answer }) {
  const [{ link, errors }, setAnswer] = useState(first);
  const [busy, setBusy] = useState(false);

  async function confirm(event: FormEvent<HTMLFormElement>) {
    event.preventDefault();
    setBusy(true);
    const answer = await follow({ ...Object.fromEntries(new FormData(event.currentTarget)), confirm: true });
    if (answer.link?.return_to) return location.replace(answer.link.return_to);
    setAnswer({ link, ...answer });
    setBusy(false);
  }

  return (
    <form onSubmit={confirm} style={{ display: "grid", gap: "1em", maxWidth: "24em", padding: "1em" }}>
      {link && (
        <>
          <h1>{link.title ?? "This link has been used"}</h1>
          <p>{link.text}</p>
          <strong>{link.address}</strong>
        </>
      )}
      <Errors texts={errors} />
      {link?.fields.map((field) => (
        <Input key={field.name} field={field} />
      ))}
      {link?.status === "pending" ? (
        <button type="submit" disabled={busy}>
          {link.button}
        </button>
      ) : (
        <a href={link?.return_to ?? "/"}>Continue</a>
      )}
    </form>
  );
}

function Input({ field: { name, type, label, required, fixed, autocomplete, value, errors } }: { field: Field }) {
  const start = type === "checkbox" ? { defaultChecked: value === true } : { defaultValue: String(value ?? "") };
  return (
    <div>
      <label style={{ display: "grid" }}>
        {label}
        <input name={name} type={type} required={required} readOnly={fixed} autoComplete={autocomplete} {...start} />
      </label>
      <Errors texts={errors} />
    </div>
  );
}

const Errors = ({ texts }: { texts: string[] }) => texts.length > 0 && <p role="alert">{texts.join(" ")}</p>;
