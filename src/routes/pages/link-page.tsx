import type { LinkPage } from "../../flows/proof/link.ts";
import type { Exchange, Services } from "../../http/context.ts";

export function linkPage(
  c: Exchange,
  { texts }: Services,
  page: LinkPage,
  csrfToken: string,
): Response | Promise<Response> {
  const problem = "problem" in page ? page.problem : undefined;
  return c.html(
    <html lang={page.locale}>
      <body data-state={page.is}>
        {"address" in page && <p>{page.address.value}</p>}
        {problem && <p role="alert">{texts.say(page.locale, problem.key, problem.context)}</p>}
        {page.is === "confirm" && (
          <form method="post">
            <input type="hidden" name="csrf_token" value={csrfToken} />
            <input type="hidden" name="confirm" value="1" />
            {page.asks !== "press" && <input type="password" name="password" />}
            <button type="submit">{texts.say(page.locale, "label.continue")}</button>
          </form>
        )}
      </body>
    </html>,
    problem ? 400 : 200,
  );
}
