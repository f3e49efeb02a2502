import { setTimeout as wait } from "node:timers/promises";
import { createOverview, type Overview } from "../../../challenges/overview.ts";
import { HOUR, SECOND } from "../../../clock.ts";
import { readFaults } from "../../../courier/faults.ts";
import { readQueue } from "../../../courier/message-log.ts";
import { blockedReports } from "../../../courier/report-log.ts";
import { type Exchange, parameter, type Services } from "../../../http/context.ts";
import { type OwnRoutes, ownRoutes, page } from "../../../http/own-routes.ts";
import { reportConflicts } from "../../../identities/catch-up/conflicts.ts";
import { readProgress } from "../../../identities/catch-up/progress.ts";
import { addressRoutes, lookUp } from "./address-routes.tsx";
import { callRoutes, FailingCall, failingCall } from "./calls.tsx";
import { Conflicts, LISTED_CONFLICTS } from "./conflicts.tsx";
import { Blocked, Faults } from "./faults.tsx";
import { framed } from "./frame.tsx";
import { identityRoutes } from "./identity-routes.tsx";
import { invitationListRoutes } from "./invitations.tsx";
import { linksFrom } from "./links.ts";
import { OverviewPage } from "./overview-page.tsx";
import { signInRoutes } from "./sign-in.tsx";

/** After this the overview shows what it has, and the count goes on behind it. */
const PATIENCE = 2 * SECOND;

export function consoleRoutes(services: Services): OwnRoutes[] {
  const overview = createOverview(services);
  const front = ownRoutes(services, "console").on("GET", "/console", {
    id: "console",
    summary: "The overview, or all that is known of one address",
    query: { address: "An email address or a phone number, in any spelling" },
    answers: { 200: page("The page"), 400: page("That is not an address") },
    handle(c) {
      const typed = parameter(c, "address");
      return typed ? lookUp(c, services, typed) : show(c, services, overview);
    },
  });
  const groups = [signInRoutes, addressRoutes, identityRoutes, invitationListRoutes, callRoutes];
  return [...groups.map((routesOf) => routesOf(services)), front];
}

async function show(c: Exchange, { config, store, now, log }: Services, overview: Overview): Promise<Response> {
  const counted = overview.recount().then(
    () => true,
    (error: Error) => {
      log.warn({ reason: error.message }, "overview not counted");
      return false;
    },
  );
  const complete = await Promise.race([counted, wait(PATIENCE, false, { ref: false })]);
  const catchingUp = typeof (await readProgress(store.read))?.reached === "string";
  const content = (
    <OverviewPage
      days={overview.days()}
      funnel={overview.funnel()}
      complete={complete}
      queue={await readQueue(store.read, now())}
    >
      <Faults faults={await readFaults(store.read, config, now())} now={now()} />
      <FailingCall call={await failingCall(store.read)} now={now()} />
      <Blocked reports={await blockedReports(store.read, now() - HOUR)} />
      <Conflicts
        links={linksFrom(c)}
        report={await reportConflicts(store.read, LISTED_CONFLICTS, now())}
        catchingUp={catchingUp}
      />
    </OverviewPage>
  );
  return framed(c, config, { title: "Overview" }, content);
}
