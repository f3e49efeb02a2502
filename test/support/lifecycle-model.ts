import { DAY, HOUR } from "../../src/clock.ts";

/**
 * What the rules of proof say must happen to accounts of one email address each. It knows nothing of the server.
 *
 * A client has a `session` ({ account }) or none. A message is one that carries a code or a link: it is `spent` once
 * its proof has succeeded, and `dead` once it may do nothing at all.
 */
export class Lifecycle {
  accounts = [];
  flows = [];
  messages = [];
  /** What has been sent since it was last emptied. */
  outgoing = [];

  constructor(clients, now) {
    this.clients = clients;
    this.now = now;
  }

  holderOf(address) {
    return this.accounts.find(({ email }) => email === address);
  }

  isLive(message) {
    return !message.dead && !message.spent && message.expiresAt > this.now();
  }

  isTaken(address, asker = undefined) {
    const undos = this.messages.filter((it) => it.purpose === "undo" && it.address === address && this.isLive(it));
    return [this.holderOf(address), ...undos.map(({ account }) => account)].some((it) => it && it !== asker);
  }

  create(client, email, password, verified) {
    const account = { email, verified, everVerified: verified, password, passwords: [password] };
    this.accounts.push(account);
    client.session = { account };
  }

  post(message) {
    this.messages.push(message);
    this.outgoing.push(message);
  }

  /** A flow sends to an address. Where there is nothing to prove, no secret goes out. */
  send(flow, address) {
    if (address !== flow.address) flow.recent = [];
    flow.address = address;
    const { purpose, client, session } = flow;
    const account = purpose === "sign_up" ? undefined : (session?.account ?? this.holderOf(address));
    const message = { purpose, address, account, flow, asker: client, expiresAt: this.now() + HOUR };
    flow.recent = [...flow.recent, message].slice(-3);
    const isReal = {
      verification: account,
      recovery: account && (account.verified || !account.everVerified),
      change: !this.isTaken(address, account),
      sign_up: !this.isTaken(address),
    };
    if (isReal[purpose]) this.post(message);
  }

  begin(flow, address) {
    this.flows.push(flow);
    this.send(flow, address);
  }

  kill(account, which) {
    for (const message of this.messages) if (message.account === account && which(message)) message.dead = true;
  }

  /** An address takes its challenges with it. */
  setAddress(account, email, verified) {
    if (email !== account.email) this.kill(account, ({ purpose }) => ["verification", "recovery"].includes(purpose));
    Object.assign(account, { email, verified, everVerified: account.everVerified || verified });
  }

  change(account, email, verified) {
    if (account.verified)
      this.post({ purpose: "undo", address: account.email, account, expiresAt: this.now() + 7 * DAY });
    this.setAddress(account, email, verified);
  }

  /** Only one address waits to replace the account's own. */
  hold(account, address) {
    this.kill(account, (it) => it.purpose === "change" && !it.spent && it.address !== address);
  }

  handOver(account, client, password) {
    this.kill(account, ({ purpose, spent }) => purpose !== "undo" && !spent);
    for (const other of this.clients) if (other.session?.account === account) other.session = undefined;
    if (password || !account.everVerified) account.password = password;
    if (password) account.passwords.push(password);
    client.session = { account };
  }

  /** Whether a spent message's success is still true. */
  stillStands({ spent, dead, purpose, account, address }) {
    return Boolean(
      spent && !dead && !["recovery", "undo"].includes(purpose) && account.verified && account.email === address,
    );
  }

  /** Each of these two tells whether the client is shown a success. */
  typeCode(client, flow, message, clientHasFlow) {
    const own = client === flow.client && clientHasFlow;
    const may = { verification: true, recovery: own, sign_up: own, change: own && client.session === flow.session };
    if (!may[flow.purpose] || !flow.recent.includes(message)) return false;
    return this.stillStands(message) || this.redeem(client, message, undefined);
  }

  openLink(client, message, newPassword) {
    if (message.spent) return this.stillStands(message);
    if (message.purpose === "sign_up" && client !== message.asker) return false;
    if (message.purpose === "change" && client.session?.account !== message.account) return false;
    return this.redeem(client, message, newPassword);
  }

  redeem(client, message, newPassword) {
    const { purpose, address, account, flow } = message;
    if (!this.isLive(message) || this.isTaken(address, account)) return false;
    if (purpose === "undo") {
      const since = this.messages.slice(this.messages.indexOf(message));
      this.kill(account, (it) => it.purpose === "undo" && since.includes(it));
    }
    if (purpose === "undo" || purpose === "recovery") this.handOver(account, client, newPassword);
    if (purpose === "sign_up") this.create(client, address, flow.password, true);
    else if (purpose === "change") this.change(account, address, true);
    else this.setAddress(account, address, true);

    const alike = (it) =>
      it.purpose === purpose && it.address === address && (account ? it.account === account : it.flow === flow);
    for (const it of purpose === "undo" ? [] : this.messages.filter(alike))
      Object.assign(it, { spent: true, account: this.holderOf(address) });
    return true;
  }
}
