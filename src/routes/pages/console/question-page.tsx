import { reportOnIdentity } from "../../../flows/admin/identity-report.ts";
import { readBody, textField } from "../../../http/body.ts";
import type { Exchange, Services } from "../../../http/context.ts";
import type { Identity } from "../../../identities/identity.ts";
import { deviceNamer } from "../device.ts";
import { framed } from "./frame.tsx";
import { faultsOf, PasswordInput, Refusal } from "./inputs.tsx";
import { linksFrom } from "./links.ts";
import type { Asked, Question } from "./questions.ts";
import { logAction } from "./results.ts";

/** A GET shows the question and changes nothing. Its form posts to the same URL. */
export async function questionPage(c: Exchange, services: Services, identity: Identity, question: Question) {
  const { config } = services;
  const links = linksFrom(c);
  const { address, session, link, factor } = c.req.query();
  const report = await reportOnIdentity(services, identity);
  const asked: Asked = {
    ...report,
    address,
    session,
    link: report.providerLinks.find(({ id }) => id === link),
    factor: report.factors.find(({ id }) => id === factor),
    namesOf: await deviceNamer(),
  };
  const wording = question.wording(asked);
  if (!wording) return c.redirect(links.identity(identity.id, "", { result: "outdated" }), 303);

  const posted = c.req.method === "POST";
  const obstacle = await question.obstacle?.(services, asked);
  if (obstacle) {
    const title = "This cannot be done yet";
    const refusal = (
      <div class="column">
        <h1>{title}</h1>
        <div class="card fields">
          <p>{obstacle.reason}</p>
          <a href={links.identity(identity.id)}>Back to the identity</a>
        </div>
      </div>
    );
    return framed(c, config, { title, status: posted ? 400 : 200 }, refusal);
  }

  const body = posted ? await readBody(c, config.limits) : undefined;
  const answer = body && (await question.run(services, asked, (body.ok && textField(body.fields, "password")) || ""));
  if (answer?.ok) {
    const { result = question.result } = answer;
    logAction(c, services, { action: question.action, identityId: identity.id, address }, result);
    const onward = result === "deleted" ? links.identities({ result }) : links.identity(identity.id, "", { result });
    return c.redirect(onward, 303);
  }
  const faults = answer ? faultsOf(services, answer) : [];
  const hint = `${config.passwordPolicy.minLength} characters or more.`;
  const page = (
    <div class="column">
      <h1>{wording.title}</h1>
      <Refusal faults={faults} inputs={["password"]} />
      <form method="post" class="card fields">
        {wording.consequences.map((consequence) => (
          <p>{consequence}</p>
        ))}
        {question.asksPassword && <PasswordInput required hint={hint} faults={faults} />}
        <div class="buttons">
          <button type="submit" class={question.tone}>
            {wording.button}
          </button>
          <a href={links.identity(identity.id)}>Cancel</a>
        </div>
      </form>
    </div>
  );
  return framed(c, config, { title: wording.title, status: answer ? 400 : 200 }, page);
}
