import type { Child } from "hono/jsx";
import { isoTime } from "../../../clock.ts";
import { type Identity, isVerified, type OwnedAddress, unverifiedAddresses } from "../../../identities/identity.ts";
import { awaitsVouching } from "../../../identities/vouching.ts";
import type { Links } from "./links.ts";
import { type Finding, utc } from "./words.ts";

export function FindingCard({ tone, title, detail, reply, role }: Finding & { role?: "status" | "alert" }) {
  return (
    <div class={`card finding ${tone}`} role={role}>
      <h2>{title}</h2>
      {detail && <p>{detail}</p>}
      {reply && <code>{reply}</code>}
    </div>
  );
}

/** One entry of a `dl` of the class `facts`. */
export function Fact({ name, action, children }: { name: Child; action?: Child; children?: Child }) {
  return (
    <>
      <dt>{name}</dt>
      <dd>
        <div>{children}</div>
        {action}
      </dd>
    </>
  );
}

export const Time = ({ at }: { at: number }) => <time datetime={isoTime(at)}>{utc(at)}</time>;

export function AddressForm(props: { links: Links; action: string; address: string; children: Child }) {
  return (
    <form method="post" action={props.links.page(`/${props.action}`)}>
      <input type="hidden" name="address" value={props.address} />
      {props.children}
    </form>
  );
}

export function Standing({ address }: { address: OwnedAddress }) {
  if (address.verifiedAt === undefined) return <strong class="warn">No</strong>;
  return (
    <>
      <strong class="good">Yes</strong>, at {utc(address.verifiedAt)} UTC
      {awaitsVouching(address) && ". It cannot recover the account until its holder or an admin vouches for it"}
    </>
  );
}

export function AddressBadge({ address }: { address: OwnedAddress }) {
  if (!address.verifiable) return null;
  if (awaitsVouching(address)) return <span class="badge warn">Verified, cannot recover</span>;
  return isVerified(address) ? <span class="badge good">Verified</span> : <span class="badge warn">Unverified</span>;
}

export const StateBadge = ({ identity }: { identity: Identity }) =>
  identity.state === "inactive" ? <span class="badge bad">Deactivated</span> : null;

interface VerifyButtonsProps {
  links: Links;
  identity: Identity;
  address: OwnedAddress;
  /** Nothing is known that would keep a message from it. */
  reachable?: boolean;
}

/** The ways to get an address verified or vouched for, if it lacks either. */
export function VerifyButtons({ links, identity, address, reachable = true }: VerifyButtonsProps) {
  const unverified = unverifiedAddresses(identity).includes(address);
  if (!unverified && !awaitsVouching(address)) return null;
  return (
    <div class="buttons">
      {unverified && reachable && (
        <AddressForm links={links} action="resend" address={address.value}>
          <input type="hidden" name="identity" value={identity.id} />
          <button type="submit">Send a new link</button>
        </AddressForm>
      )}
      <a class="button" href={links.identity(identity.id, "verify", { address: address.value })}>
        {unverified ? "Mark verified" : "Vouch for it"}
      </a>
    </div>
  );
}
